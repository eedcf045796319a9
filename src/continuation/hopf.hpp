#pragma once

#include "analysis/linearisation.hpp"
#include "continuation/branch.hpp"

namespace ecotone {

/// The unit vector q with J q = i ω q, at a Hopf point of a model without delays.
ComplexColumn hopf_vector(SteadyEquations& equations, const ContinuationPoint& hopf);

/// The first Lyapunov coefficient for that q, which is negative where the cycle is born stable
/// within the crossing pair's plane. 0 where its terms cancel.
double first_lyapunov_coefficient(SteadyEquations& equations, std::size_t parameter,
                                  const ContinuationPoint& hopf);

}  // namespace ecotone
