#include "pattern/patches.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

namespace ecotone {
namespace {

struct Patch {
  double size = 0;
  double outline = 0;
  double centre = 0;             // It sums the cells' sizes times their indices along x.
  std::array<bool, 2> is_cut{};  // A side across that axis cuts it. A shore counts for x.

  // The ratio is 1 for a disc, and 1.5 for an ellipse thrice as long as wide. A side hides a half.
  [[nodiscard]] bool is_round() const {
    constexpr double greatest_ratio = 1.4;
    return outline * outline * (is_cut[0] ? 2 : 1) * (is_cut[1] ? 2 : 1) <
           greatest_ratio * 4 * std::numbers::pi * size;
  }
};

// They are the 1st and the 99th percentile.
std::array<double, 2> usual_range(Frame frame) {
  std::erase_if(frame, [](double value) { return std::isnan(value); });
  const auto percentile = [&](std::size_t percent) {
    const auto place = frame.begin() + static_cast<long>((frame.size() - 1) * percent / 100);
    std::nth_element(frame.begin(), place, frame.end());
    return *place;
  };
  return {percentile(1), percentile(99)};
}

// A face stands for so much of a level line as the field's gradient there is along its normal.
double outline_on_a_face(const Lattice& lattice, const Frame& frame, std::size_t axis,
                         std::array<std::size_t, 2> cells) {
  if (lattice.dimensions() == 1) return 1;
  const double normal = (frame[cells[1]] - frame[cells[0]]) / lattice.spacing(axis);
  double sideways = 0;
  for (const std::size_t cell : cells) {
    const double rise = frame[lattice.beside(cell, 1 - axis, 1).value_or(cell)] -
                        frame[lattice.beside(cell, 1 - axis, -1).value_or(cell)];
    if (!std::isnan(rise)) sideways += rise / (4 * lattice.spacing(1 - axis));
  }
  return lattice.spacing(1 - axis) * std::hypot(normal, sideways) /
         (std::abs(normal) + std::abs(sideways));
}

std::vector<Patch> patches_in(const Lattice& lattice, const Frame& frame,
                              const std::vector<int>& pieces) {
  std::vector<Patch> patches(std::ranges::max(pieces));
  const double size = lattice.spacing(0) * (lattice.dimensions() == 2 ? lattice.spacing(1) : 1);
  for (std::size_t cell = 0; cell < frame.size(); ++cell) {
    if (pieces[cell] == 0) continue;
    Patch& patch = patches[pieces[cell] - 1];
    patch.size += size;
    patch.centre += size * static_cast<double>(lattice.index(cell, 0));
    for (std::size_t side = 0; side < 2 * lattice.dimensions(); ++side) {
      const auto next = lattice.beside(cell, side / 2, side % 2 == 0 ? -1 : 1);
      if (!next) {
        patch.is_cut[side / 2] = true;
      } else if (std::isnan(frame[*next])) {
        patch.is_cut[0] = true;
      } else if (pieces[*next] == 0) {
        patch.outline += outline_on_a_face(lattice, frame, side / 2, {cell, *next});
      }
    }
  }
  return patches;
}

Patches summary_of(const std::vector<Patch>& patches) {
  Patches summary{patches.size()};
  double outline = 0;
  for (const Patch& patch : patches) {
    summary.mean_size += patch.size / static_cast<double>(patches.size());
    outline += patch.outline;
    if (patch.is_round()) summary.round_share += patch.outline;
  }
  if (outline > 0) summary.round_share /= outline;
  return summary;
}

// The first and the last may be cut by a side.
double unevenness_of(const std::vector<Patch>& patches) {
  Frame gaps;
  for (std::size_t i = 2; i + 1 < patches.size(); ++i)
    gaps.push_back(patches[i].centre / patches[i].size -
                   patches[i - 1].centre / patches[i - 1].size);
  const FrameStatistics statistics = statistics_of(gaps);
  return gaps.size() < 2 ? HUGE_VAL : statistics.deviation / statistics.mean;
}

}  // namespace

Patchwork patchwork_of(const Lattice& lattice, const Frame& frame, double least_size) {
  // A checkerboard's patches touch at the middle level, so each side keeps a little away from it.
  constexpr double margin = 0.05;
  const auto [low, high] = usual_range(frame);
  Patchwork patchwork{.level = std::midpoint(low, high), .above = {}, .below = {}};
  patchwork.cover = static_cast<double>(std::ranges::count_if(
                        frame, [&](double value) { return value >= patchwork.level; })) /
                    statistics_of(frame).cells;
  for (const bool is_above : {true, false}) {
    const double level = patchwork.level + (is_above ? margin : -margin) * (high - low);
    std::vector<Patch> patches =
        patches_in(lattice, frame, pieces_of(lattice, frame, level, is_above));
    std::erase_if(patches, [&](const Patch& patch) { return patch.size < least_size; });
    (is_above ? patchwork.above : patchwork.below) = summary_of(patches);
    if (is_above && lattice.dimensions() == 1) patchwork.unevenness = unevenness_of(patches);
  }
  return patchwork;
}

}  // namespace ecotone
