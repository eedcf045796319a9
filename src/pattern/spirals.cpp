#include "pattern/spirals.hpp"

#include <numbers>

namespace ecotone {
namespace {

// Noise winds round single cells, and a spiral round a square of so many too.
constexpr int wide_side = 7;

// Round the square whose middle is the upper right corner of `cell`. It is 0 beyond the habitat.
int winding_about(const Lattice& lattice, const Frame& phases, std::size_t cell, int side) {
  std::optional<std::size_t> here = cell;
  for (int k = 0; k < 2 * (side / 2) && here; ++k) here = lattice.beside(*here, k % 2, -1);
  double turn = 0;
  for (int k = 0; k < 4 * side && here; ++k) {
    const double before = phases[*here];
    here = lattice.beside(*here, k / side % 2, k < 2 * side ? 1 : -1);
    if (here) turn += std::remainder(phases[*here] - before, 2 * std::numbers::pi);
  }
  return here && !std::isnan(turn) ? static_cast<int>(std::lround(turn / 2 / std::numbers::pi)) : 0;
}

}  // namespace

std::vector<SpiralCore> spiral_cores(const Lattice& lattice, Frame first, Frame second) {
  if (lattice.dimensions() < 2) return {};
  for (Frame* frame : {&first, &second}) {
    *frame = smoothed(lattice, std::move(*frame), std::max(lattice.spacing(0), lattice.spacing(1)));
    const FrameStatistics own = statistics_of(*frame);
    for (double& value : *frame) value = (value - own.mean) / own.deviation;
  }
  Frame phases(first.size());
  for (std::size_t cell = 0; cell < phases.size(); ++cell)
    phases[cell] = std::atan2(second[cell], first[cell]);
  std::vector<SpiralCore> cores;
  for (std::size_t cell = 0; cell < phases.size(); ++cell) {
    const int winding = winding_about(lattice, phases, cell, 1);
    if (winding == 0 || winding_about(lattice, phases, cell, wide_side) != winding) continue;
    const auto corner = [&](std::size_t axis) {
      return lattice.grid.axes[axis].lower +
             static_cast<double>(lattice.index(cell, axis) + 1) * lattice.spacing(axis);
    };
    cores.push_back({{corner(0), corner(1)}, winding});
  }
  return cores;
}

}  // namespace ecotone
