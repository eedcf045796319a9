#pragma once

#include "continuation/branch.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// The steady states on the grid that are reached from each coexistence equilibrium and from
/// `start`, if there is one, and the branches that cross theirs, to that `depth`. The ends and the
/// bifurcations of each branch have their `profile`.
Diagram spatial_diagram(Problem problem, const Range& range, const Fields* start, int depth);

}  // namespace ecotone
