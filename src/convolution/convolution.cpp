#include "convolution/convolution.hpp"

#include "support/parallel.hpp"

namespace ecotone {

Convolution::Convolution(const Model& model, const SpatialKernel& kernel, const Grid& grid)
    : layout_(grid),
      beyond_(kernel.beyond),
      weights_(folded({model, kernel, grid}, grid)),
      passes_(row_sums_for(weights_)),
      loops_(vector_loops_for(chosen_instruction_set())),
      margin_((weights_.reach(0) / Layout::line + 1) * Layout::line) {
  const auto last = static_cast<std::ptrdiff_t>(layout_.columns) - 1;
  for (std::ptrdiff_t cells = 1; cells <= weights_.reach(0); ++cells) {
    for (const std::ptrdiff_t index : {-cells, last + cells}) {
      if (const auto source = source_along(0, index)) ghosts_.emplace_back(index, *source);
    }
  }
}

// Between two mirrors a field repeats after twice its length, and with one it ends there.
KernelWeights Convolution::folded(KernelWeights weights, const Grid& grid) const {
  using enum SpatialKernel::Beyond;
  for (std::size_t axis = 0; axis < grid.axes.size(); ++axis) {
    const auto count = static_cast<int>(grid.axes[axis].cells);
    const auto open_sides = std::ranges::count(beyond_[axis], nothing);
    const int period = beyond_[axis][0] == far_side ? count : 2 * count;
    weights.fold(axis, open_sides > 0 ? 0 : period, open_sides == 2 ? count - 1 : 2 * count - 1);
  }
  return weights;
}

std::size_t Convolution::taps() const {
  std::size_t count = 0;
  for (const RowSum& pass : passes_) count += pass.rows.size() + pass.columns.size() + 1;
  return count;
}

std::optional<std::size_t> Convolution::source_along(std::size_t axis, std::ptrdiff_t index) const {
  using enum SpatialKernel::Beyond;
  const auto count = static_cast<std::ptrdiff_t>(axis == 0 ? layout_.columns : layout_.rows);
  while (index < 0 || index >= count) {
    const SpatialKernel::Beyond seen = beyond_[axis][index < 0 ? 0 : 1];
    if (seen == nothing) return std::nullopt;
    if (seen == far_side) return (index % count + count) % count;
    index = index < 0 ? -1 - index : 2 * count - 1 - index;
  }
  return index;
}

void Convolution::pad(const double* from, const Tiles& tiles, double* padded, int threads) const {
  parallel_for(tiles.size(), threads, [&](std::size_t index, int /*thread*/) {
    const Tile& tile = tiles[index];
    const std::size_t first = tile.first.column;
    for (std::size_t row = tile.first.row; row < tile.first.row + tile.rows; ++row) {
      const double* values = from + row * layout_.stride;
      double* copy = padded + row * padded_stride() + margin_;
      std::copy_n(values + first, tile.columns, copy + first);
      for (const auto& [place, source] : ghosts_) {
        if (source >= first && source < first + tile.columns) copy[place] = values[source];
      }
    }
  });
}

// Each pass sums its rows into a line of its own, and one more sum takes the columns of them all.
void Convolution::sum_tile(const double* padded, const Tile& tile, double* to) const {
  const std::size_t length = (tile.columns / Layout::line + 1) * Layout::line + 2 * margin_;
  const AlignedArray lines(layout_.is_banded ? passes_.size() * length : 0);
  std::vector<Tap> rows;
  std::vector<Tap> columns;
  std::vector<TapGroup> groups;
  rows.reserve(taps());
  for (std::size_t k = 0; k < passes_.size(); ++k) {
    const RowSum& pass = passes_[k];
    double* line = lines.data() + k * length;
    rows.resize(rows.size() + pass.rows.size());
    groups.push_back({std::span(rows).last(pass.rows.size()), pass.adds_to_the_last, line});
    for (const auto& [across, weight] : pass.columns) {
      const double* values = layout_.is_banded ? line : padded + tile.offset;
      columns.push_back({values + margin_ - across, weight});
    }
  }
  for (std::size_t row = tile.first.row; row < tile.first.row + tile.rows; ++row) {
    auto tap = rows.begin();
    for (const RowSum& pass : passes_) {
      for (const auto& [up, weight] : pass.rows) {
        const auto source = source_along(1, static_cast<std::ptrdiff_t>(row) - up);
        *tap++ = {padded + source.value_or(layout_.rows) * padded_stride(), weight};
      }
    }
    if (layout_.is_banded)
      loops_.sum_taps(groups, static_cast<std::ptrdiff_t>(tile.first.column),
                      tile.columns + 2 * margin_);
    loops_.sum_taps(
        std::array{TapGroup{columns, false, to + layout_.offset({tile.first.column, row})}}, 0,
        tile.columns);
  }
}

void Convolution::apply(const double* from, double* to, const Tiles& tiles, double* scratch,
                        int threads) const {
  pad(from, tiles, scratch, threads);
  parallel_for(tiles.size(), threads,
               [&](std::size_t index, int /*thread*/) { sum_tile(scratch, tiles[index], to); });
}

}  // namespace ecotone
