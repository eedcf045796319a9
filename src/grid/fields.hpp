#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "grid/grid.hpp"
#include "support/assertion.hpp"

namespace ecotone {

/// Successive values of a field, from the start of a cache line.
struct Stretch {
  std::size_t offset = 0;
  std::size_t length = 0;
};

/// Neighbouring cells that one thread works on while they are in its cache: a band of rows, a
/// window in such a band, or part of a single row. Tiles never depend on the thread count.
struct Tile {
  Cell first;
  std::size_t columns = 0;
  std::size_t rows = 0;
  std::size_t offset = 0;     ///< Its first value lies here in a field.
  std::size_t length = 0;     ///< Each of its stretches has so many values, padding included.
  std::size_t index = 0;      ///< It is the tile's place among all tiles.
  std::size_t stretches = 1;  ///< A window has one for each row.
  std::size_t stride = 0;

  [[nodiscard]] Stretch stretch(std::size_t k) const { return {offset + k * stride, length}; }
  /// How far its last value lies beyond its first, and one more.
  [[nodiscard]] std::size_t extent() const { return (stretches - 1) * stride + length; }
};

using Tiles = std::vector<Tile>;

/// Calls visit(cell, its offset in a field) for each cell of the tile, or of the tiles.
template <class Visit>
void visit_cells(const Tile& tile, const Visit& visit) {
  for (std::size_t row = 0; row < tile.rows; ++row) {
    for (std::size_t i = 0; i < tile.columns; ++i)
      visit(Cell{tile.first.column + i, tile.first.row + row}, tile.offset + row * tile.stride + i);
  }
}
template <class Visit>
void visit_cells(const Tiles& tiles, const Visit& visit) {
  for (const Tile& tile : tiles) visit_cells(tile, visit);
}

/// Where a grid's values lie in memory: x fastest, rows padded to whole cache lines, and in 2D the
/// number of rows padded to whole bands. Padding holds anything, and never reaches a real cell.
struct Layout {
  static constexpr std::size_t line = 8;
  static constexpr std::size_t band_rows = 16;
  /// A window is a multiple of this in length, which every kernel takes without a remainder.
  static constexpr std::size_t block = 4 * line;

  explicit Layout(const Grid& grid);

  [[nodiscard]] std::size_t offset(Cell cell) const { return cell.row * stride + cell.column; }
  /// As Grid::cell_at.
  [[nodiscard]] Cell cell_at(std::size_t number) const {
    return {number % columns, number / columns};
  }
  [[nodiscard]] Tiles tiles() const;
  /// In a plane these leave out most of what is 0 in `mask`. Cells of the mask that touch along x
  /// share a tile, with `wraps` across the sides too.
  [[nodiscard]] Tiles tiles_over(const double* mask, bool wraps) const;

  std::size_t columns;
  std::size_t rows;
  bool is_banded;
  std::size_t stride;
  std::size_t field_size;
};

/// Zeroed numbers that start on a cache line.
class AlignedArray {
 public:
  explicit AlignedArray(std::size_t size);
  [[nodiscard]] double* data() const { return values_; }

 private:
  struct Release {
    std::size_t mapped_bytes;  // It is 0 for a small array.
    void operator()(void* block) const;
  };

  std::unique_ptr<void, Release> block_;
  double* values_ = nullptr;
};

/// One value per cell for each of several variables.
class Fields {
 public:
  Fields(const Layout& layout, std::size_t count)
      : layout_(layout), count_(count), values_(layout.field_size * count) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::size_t count() const { return count_; }

  double* operator[](std::size_t field) { return values_.data() + field * layout_.field_size; }
  const double* operator[](std::size_t field) const {
    return values_.data() + field * layout_.field_size;
  }
  /// `other` has the same layout and as many fields.
  void copy_from(const Fields& other) {
    ECOTONE_ASSERT(other.count_ == count_ && other.layout_.field_size == layout_.field_size);
    std::copy_n(other[0], count_ * layout_.field_size, values_.data());
  }
  /// Where each field has the value at `offset`.
  std::vector<double*> starts(std::size_t offset = 0) {
    std::vector<double*> all(count_);
    for (std::size_t field = 0; field < count_; ++field) all[field] = (*this)[field] + offset;
    return all;
  }
  [[nodiscard]] std::span<const double> row(std::size_t field, std::size_t row) const {
    return {(*this)[field] + row * layout_.stride, layout_.columns};
  }

 private:
  Layout layout_;
  std::size_t count_;
  AlignedArray values_;
};

/// A null `from` stands for zeros.
void copy_tile(const Tile& tile, const double* from, double* to);

/// Each field's integral over the grid, summed in an order that does not depend on `threads`. If
/// `tiles` are given, the fields are 0 outside them.
std::vector<double> integrate(const Fields& fields, const Grid& grid, int threads,
                              const Tiles* tiles = nullptr);
double integrate(const Fields& fields, std::size_t field, const Grid& grid, int threads,
                 const Tiles* tiles = nullptr);

}  // namespace ecotone
