#pragma once

#include "analysis/equilibrium.hpp"
#include "analysis/linearisation.hpp"
#include "continuation/branch.hpp"

namespace ecotone {

/// Every branch of equilibria that a search at some values of the parameter leads to, and those
/// that cross them.
Diagram equilibrium_diagram(SteadyEquations& equations, const Range& range,
                            const PartialState& near);

/// For such a diagram, where the problem's domain has modes.
void add_mode_onsets(Diagram& diagram, const Problem& problem, SteadyEquations& equations,
                     const Range& range);

}  // namespace ecotone
