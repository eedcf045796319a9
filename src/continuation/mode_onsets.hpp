// A Turing point is that of an endless domain. A small one holds only some waves, and each of them
// has its own onset.
#pragma once

#include "continuation/equilibrium_curve.hpp"

namespace ecotone {

bool moves_the_domain(const Problem& problem, std::size_t parameter);

/// For the waves nearest to those of a branch's Turing points, where the state is stable when well
/// mixed. There are none if many waves fit, or if the domain follows the parameter.
std::vector<ModeOnset> mode_onsets_on(const Diagram& diagram, std::size_t branch,
                                      const Problem& problem, SteadyEquations& equations,
                                      EquilibriumCurve& curve);

}  // namespace ecotone
