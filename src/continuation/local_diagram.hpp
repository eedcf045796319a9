#pragma once

#include "analysis/equilibrium.hpp"
#include "continuation/branch.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// The equilibria found at several values, the branches that cross theirs, and the cycles from
/// their Hopf points.
Diagram local_diagram(const Problem& problem, const Range& range, const PartialState& near);

}  // namespace ecotone
