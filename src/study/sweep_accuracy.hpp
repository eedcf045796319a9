// A sweep has one grid for all its runs, and looks at a few of them: the first, the last and one
// between.
#pragma once

#include "accuracy/error_estimate.hpp"
#include "accuracy/refinement.hpp"
#include "study/sweep_plan.hpp"

namespace ecotone {

/// A case that lacks cells, or a step for its noise, gets the finest that it needs with any of the
/// `trials`, which are as for --set. Throws Stopped.
Case with_a_grid_for(const Case& open, const std::vector<std::vector<std::string>>& trials,
                     const RunContext& context);
/// The same with those runs of a sweep.
Case with_a_grid_for(const Case& open, const SweepPlan& plan, const RunContext& context);

/// The greatest error of those runs, or the first that has a warning. Throws Stopped.
std::optional<ErrorEstimate> error_of_some_runs(const Case& base, const SweepPlan& plan,
                                                const RunContext& context);

}  // namespace ecotone
