// A front is pulled by the few that go furthest, so a kernel's tail may matter however light it is.
#pragma once

#include "accuracy/refinement.hpp"

namespace ecotone {

/// Runs the case again with twice the reach of each kernel whose tail is cut off, and warns where
/// that differs from `run` by more than the accuracy. Throws Stopped.
Findings findings_on_tails(const Case& the_case, const Resolution& resolution,
                           const SampledSolution& run, const RunContext& context);

}  // namespace ecotone
