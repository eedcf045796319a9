// Adds branches of cycles to a diagram: from its Hopf points, from runs, and then those that cross
// these or double their period.
#pragma once

#include "continuation/attractor.hpp"

namespace ecotone {

struct CycleSearch {
  std::optional<AttractorSearch> attractors{};
  /// So many doublings or crossings in a row are followed. Without it, the first crossings are, and
  /// three that stable cycles lead to, with a limit on the work.
  std::optional<int> depth{};
};

/// It also gives each Hopf point its Lyapunov coefficient.
void add_cycles(Diagram& diagram, SteadyEquations& equations, const Range& range,
                const CycleSearch& search);

}  // namespace ecotone
