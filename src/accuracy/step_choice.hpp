// The fixed step of a noisy case that names none.
//
// One random path has no error to hold to a tolerance. But splitting errs in the statistics by
// about (rate × step)²/6, for the fastest rate of the reactions, and a coefficient of noise that is
// frozen over a step by its own rate × step. So a trial run looks for those rates.
#pragma once

#include "accuracy/refinement.hpp"

namespace ecotone {

/// It does not depend on the case's seed. A case that fails at every step gets one at which its run
/// tells why. Throws Stopped.
double choose_noisy_step(const Case& the_case, const RunContext& context);

}  // namespace ecotone
