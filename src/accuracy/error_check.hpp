// Measures the error of a run that has ended, by other runs of its case.
//
// A large run is compared with one on coarser cells and steps, which costs a fraction of it. A
// small one, or one that this leaves in doubt, is compared with a ladder of finer runs.
#pragma once

#include "accuracy/error_estimate.hpp"
#include "accuracy/refinement.hpp"

namespace ecotone {

/// A coarser run whose error is known to be `gain` times as great.
struct Partner {
  Resolution resolution;
  double gain = 1;
  std::shared_ptr<const RefinementRun> run{};  ///< It is run again if this is null.
};

/// Whether a run of the case measures its error. Under noise no two runs have the same path.
bool is_checked(const CaseContents& contents);

/// For a checked case, and the solution of its run. Nothing where no other run could be made.
/// Throws Stopped.
std::optional<ErrorEstimate> estimate_error(const Case& the_case, const SampledSolution& own,
                                            const RunContext& context,
                                            const std::optional<Partner>& partner = {});

/// The same for a case that must be run first. Nothing if it is unchecked, or fails.
std::optional<ErrorEstimate> estimate_error(const Case& the_case, const RunContext& context);

}  // namespace ecotone
