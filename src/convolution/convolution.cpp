#include "convolution/convolution.hpp"

#include "support/parallel.hpp"

namespace ecotone {

Convolution::Convolution(const Model& model, const SpatialKernel& kernel, const Grid& grid)
    : layout_(grid),
      beyond_(kernel.beyond),
      weights_(model, kernel, grid),
      passes_(row_sums_for(weights_)),
      loops_(vector_loops_for(chosen_instruction_set())),
      margin_((weights_.reach(0) / Layout::line + 1) * Layout::line) {
  const auto last = static_cast<std::ptrdiff_t>(layout_.columns) - 1;
  for (std::ptrdiff_t cells = 1; cells <= weights_.reach(0); ++cells) {
    for (const std::ptrdiff_t index : {-cells, last + cells})
      ghosts_.emplace_back(index, source_along(0, index));
  }
}

std::size_t Convolution::taps() const {
  std::size_t count = 0;
  for (const RowSum& pass : passes_) count += pass.rows.size() + pass.columns.size() + 2;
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

void Convolution::sum_rows(const RowSum& pass, const double* from, std::size_t row,
                           double* sums) const {
  thread_local std::vector<Tap> taps;
  taps.clear();
  for (const auto& [up, weight] : pass.rows) {
    if (const auto source = source_along(1, static_cast<std::ptrdiff_t>(row) - up))
      taps.push_back({from + *source * layout_.stride, weight});
  }
  loops_.sum_taps(taps, pass.adds_to_the_last, sums, layout_.columns);
  for (const auto& [index, source] : ghosts_) sums[index] = source ? sums[*source] : 0;
}

void Convolution::sum_columns(const RowSum& pass, const double* sums, double* to,
                              std::size_t count) const {
  thread_local std::vector<Tap> taps;
  taps.clear();
  for (const auto& [across, weight] : pass.columns) taps.push_back({sums - across, weight});
  loops_.sum_taps(taps, &pass != &passes_.front(), to, count);
}

void Convolution::apply(const double* from, double* to, int threads) const {
  const std::vector<Tile> tiles = layout_.tiles();
  const std::size_t length = layout_.stride + 2 * margin_;
  if (!layout_.is_banded) {
    const AlignedArray line(length);
    sum_rows(passes_.front(), from, 0, line.data() + margin_);
    parallel_for(tiles.size(), threads, [&](std::size_t index, int /*thread*/) {
      const Tile& tile = tiles[index];
      sum_columns(passes_.front(), line.data() + margin_ + tile.offset, to + tile.offset,
                  tile.length);
    });
    return;
  }
  parallel_for(tiles.size(), threads, [&](std::size_t index, int /*thread*/) {
    const AlignedArray line(length);
    const Tile& tile = tiles[index];
    for (std::size_t row = tile.first.row; row < tile.first.row + tile.rows; ++row) {
      for (const RowSum& pass : passes_) {
        sum_rows(pass, from, row, line.data() + margin_);
        sum_columns(pass, line.data() + margin_, to + row * layout_.stride, layout_.columns);
      }
    }
  });
}

}  // namespace ecotone
