// What the states with every species do, in each part of a plane that its curves cut off.
#pragma once

#include "analysis/linearisation.hpp"
#include "continuation/branch.hpp"

namespace ecotone {

/// Of several equilibria the one whose name comes first here counts.
enum class Region { stable, turing, wave, hopf, both, unstable, no_coexistence };

std::string_view name_of(Region region);

/// Waves are a kind of Turing instability, and no curve parts them from the still one.
inline Region kind_of(Region region) { return region == Region::wave ? Region::turing : region; }

struct RegionMap {
  static constexpr int side = 200;
  std::vector<Region> cells;  ///< The first parameter runs fastest.
  /// At these values two regions meet with no curve between them.
  std::vector<std::array<double, 2>> open_borders{};

  static double centre(const Range& range, int cell) {
    return std::lerp(range.lower, range.upper, (cell + 0.5) / side);
  }
};

/// `equations` vary the first parameter. It is empty after a stop.
RegionMap regions_between(const std::vector<Branch>& curves, SteadyEquations& equations,
                          const std::array<Range, 2>& ranges);

}  // namespace ecotone
