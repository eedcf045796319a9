// A kernel applied to a field, by direct sums. A Fourier transform would spread its round-off over
// the empty habitat, where that would grow into a population.
#pragma once

#include <optional>

#include "convolution/row_sums.hpp"
#include "grid/fields.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

class Convolution {
 public:
  Convolution(const Model& model, const SpatialKernel& kernel, const Grid& grid);

  [[nodiscard]] const KernelWeights& weights() const { return weights_; }
  /// How many values it reads for each cell.
  [[nodiscard]] std::size_t taps() const;

  /// The values that `apply` needs as `scratch`.
  [[nodiscard]] std::size_t scratch_size() const { return (layout_.rows + 1) * padded_stride(); }
  /// Sets `to` in the tiles, outside which `from` is 0. `scratch` is 0 at first, and then serves
  /// this convolution alone. The result does not depend on the threads.
  void apply(const double* from, double* to, const Tiles& tiles, double* scratch,
             int threads) const;

  /// Calls `use(offset, weight)` for each value of a field that goes into that cell.
  template <class Use>
  void visit_sources(Cell cell, const Use& use) const {
    weights_.visit([&](int across, int up) {
      const auto column = source_along(0, static_cast<std::ptrdiff_t>(cell.column) - across);
      const auto row = source_along(1, static_cast<std::ptrdiff_t>(cell.row) - up);
      if (column && row && weights_(across, up) != 0)
        use(layout_.offset({*column, *row}), weights_(across, up));
    });
  }

 private:
  /// The cell whose value is seen at that index, which may lie beyond a side.
  [[nodiscard]] std::optional<std::size_t> source_along(std::size_t axis,
                                                        std::ptrdiff_t index) const;
  [[nodiscard]] KernelWeights folded(KernelWeights weights, const Grid& grid) const;
  [[nodiscard]] std::size_t padded_stride() const { return layout_.stride + 2 * margin_; }
  /// Copies the tiles, and puts beside each row what is seen beyond its ends.
  void pad(const double* from, const Tiles& tiles, double* padded, int threads) const;
  void sum_tile(const double* padded, const Tile& tile, double* to) const;

  Layout layout_;
  std::array<std::array<SpatialKernel::Beyond, 2>, 2> beyond_;
  KernelWeights weights_;  // They reach no further than the grid repeats itself.
  std::vector<RowSum> passes_;
  const VectorLoops& loops_;
  std::size_t margin_;
  /// Each cell of the margins in which a value is seen has its index, and that of the value.
  std::vector<std::pair<std::ptrdiff_t, std::size_t>> ghosts_;
};

}  // namespace ecotone
