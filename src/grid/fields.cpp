#include "grid/fields.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <new>

#include "support/operating_system.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

std::size_t round_up(std::size_t count, std::size_t unit) {
  return (count + unit - 1) / unit * unit;
}

// An odd number of cache lines, so that successive rows or fields fall in different cache sets.
std::size_t odd_lines(std::size_t count) { return round_up(count, Layout::line) | Layout::line; }

// Pairwise, so that the error grows with the logarithm of the count.
double pairwise_sum(std::span<const double> values) {
  if (const std::size_t half = values.size() / 2; half > 128) {
    return pairwise_sum(values.first(half)) + pairwise_sum(values.subspan(half));
  }
  std::array<double, 8> partial{};
  std::size_t i = 0;
  for (; i + partial.size() <= values.size(); i += partial.size()) {
    for (std::size_t lane = 0; lane < partial.size(); ++lane) partial[lane] += values[i + lane];
  }
  double sum = 0;
  for (; i < values.size(); ++i) sum += values[i];
  for (const double part : partial) sum += part;
  return sum;
}

// The columns of a band in which the mask is not 0, widened to whole blocks within the row.
std::vector<Stretch> windows_in(const Tile& band, const double* mask) {
  const auto is_used = [&](std::size_t column) {
    for (std::size_t row = 0; row < band.rows; ++row) {
      if (mask[band.offset + row * band.stride + column] != 0) return true;
    }
    return false;
  };
  std::vector<Stretch> windows;
  for (std::size_t column = 0; column < band.columns; ++column) {
    if (!is_used(column)) continue;
    if (band.stride < Layout::block) return {{0, band.stride}};
    const auto end = [&] { return windows.back().offset + windows.back().length; };
    if (!windows.empty() && column < end()) continue;
    Stretch window{column / Layout::line * Layout::line, Layout::block};
    for (;; windows.pop_back()) {
      if (window.length > band.stride) return {{0, band.stride}};
      window.offset = std::min(window.offset, band.stride - window.length);
      if (windows.empty() || end() < window.offset) break;
      const std::size_t first = std::min(windows.back().offset, window.offset);
      window = {first, round_up(column + 1 - first, Layout::block)};
    }
    windows.push_back(window);
  }
  return windows;
}

}  // namespace

Layout::Layout(const Grid& grid)
    : columns(grid.columns()),
      rows(grid.rows()),
      is_banded(grid.axes.size() == 2),
      stride(odd_lines(columns)),
      field_size(odd_lines(stride * (is_banded ? round_up(rows, band_rows) : 1))) {}

Tiles Layout::tiles() const {
  constexpr std::size_t run = 2048;
  Tiles all;
  if (is_banded) {
    for (std::size_t row = 0; row < rows; row += band_rows) {
      const std::size_t height = std::min(band_rows, rows - row);
      all.push_back(
          {{0, row}, columns, height, row * stride, height * stride, all.size(), 1, stride});
    }
  } else {
    for (std::size_t column = 0; column < columns; column += run) {
      const std::size_t width = std::min(run, columns - column);
      all.push_back({{column, 0}, width, 1, column, width, all.size(), 1, stride});
    }
  }
  return all;
}

Tiles Layout::tiles_over(const double* mask, bool wraps) const {
  if (!is_banded) return tiles();
  Tiles all;
  for (Tile band : tiles()) {
    const std::vector<Stretch> windows = windows_in(band, mask);
    const bool is_whole = std::ranges::any_of(
        windows, [&](Stretch window) { return wraps || window.length + block > columns; });
    band.index = all.size();
    if (is_whole) all.push_back(band);
    for (const auto [column, length] : is_whole ? std::vector<Stretch>() : windows) {
      all.push_back({{column, band.first.row},
                     std::min(length, columns - column),
                     band.rows,
                     band.offset + column,
                     length,
                     all.size(),
                     band.rows,
                     stride});
    }
  }
  return all.empty() ? tiles() : all;
}

void AlignedArray::Release::operator()(void* block) const {
  if (mapped_bytes > 0) {
    munmap(block, mapped_bytes);
  } else {
    std::free(block);
  }
}

AlignedArray::AlignedArray(std::size_t size) : block_(nullptr, {0}) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  const std::size_t bytes = round_up(std::max<std::size_t>(size, 1), Layout::line) * sizeof(double);
  if (bytes < huge_page) {
    block_.reset(std::aligned_alloc(Layout::line * sizeof(double), bytes));
    if (!block_) throw std::bad_alloc();
    values_ = static_cast<double*>(std::memset(block_.get(), 0, bytes));
    return;
  }
  // Fresh pages are zeroed as each is first touched, by the thread that will work on it.
  std::size_t room = bytes + huge_page;
  void* first = mmap(nullptr, room, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (first == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  block_ = {first, {room}};
  values_ = static_cast<double*>(std::align(huge_page, bytes, first, room));
  // A sweep down the columns would otherwise touch a page in each row.
  prefer_huge_pages(values_, bytes);
}

void copy_tile(const Tile& tile, const double* from, double* to) {
  for (std::size_t k = 0; k < tile.stretches; ++k) {
    const auto [offset, length] = tile.stretch(k);
    if (from == nullptr) {
      std::fill_n(to + offset, length, 0);
    } else {
      std::copy_n(from + offset, length, to + offset);
    }
  }
}

double integrate(const Fields& fields, std::size_t field, const Grid& grid, int threads,
                 const Tiles* tiles) {
  std::vector<double> parts(grid.is_radial() ? grid.columns() : grid.rows());
  if (grid.is_radial()) {
    for (std::size_t k = 0; k < parts.size(); ++k)
      parts[k] = fields[field][k] * grid.cell_volume({k, 0});
    return pairwise_sum(parts);
  }
  if (fields.layout().is_banded) {
    const Tiles all = tiles != nullptr ? *tiles : fields.layout().tiles();
    std::vector<std::array<double, Layout::band_rows>> sums(all.size());
    parallel_for(all.size(), threads, [&](std::size_t k, int /*thread*/) {
      for (std::size_t row = 0; row < all[k].rows; ++row)
        sums[k][row] =
            pairwise_sum({fields[field] + all[k].offset + row * all[k].stride, all[k].columns});
    });
    for (const Tile& tile : all) {
      for (std::size_t row = 0; row < tile.rows; ++row)
        parts[tile.first.row + row] += sums[tile.index][row];
    }
  } else {
    parts[0] = pairwise_sum(fields.row(field, 0));
  }
  if (grid.cut_cells) {
    for (const auto& [index, cell] : *grid.cut_cells) {
      const std::size_t row = index / grid.columns();
      parts[row] += (cell.volume - 1) * fields.row(field, row)[index % grid.columns()];
    }
  }
  return pairwise_sum(parts) * grid.cell_volume();
}

std::vector<double> integrate(const Fields& fields, const Grid& grid, int threads,
                              const Tiles* tiles) {
  std::vector<double> totals(fields.count());
  for (std::size_t i = 0; i < totals.size(); ++i)
    totals[i] = integrate(fields, i, grid, threads, tiles);
  return totals;
}

}  // namespace ecotone
