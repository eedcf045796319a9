#pragma once

#include "case/equations.hpp"
#include "continuation/branch.hpp"
#include "ecotone/study/run.hpp"
#include "output/records.hpp"

namespace ecotone {

struct ContinuationRequest {
  std::string case_name;
  std::vector<std::string> overrides;
  std::vector<Variation> variations;  ///< Two make a plane.
  bool is_spatial = false;
  std::optional<int> depth{};  ///< See CycleSearch.
};

/// Its parameters leave out those that are varied.
Json record_of(const VariedEquations& varied, Status status);

Range range_of(const Variation& variation, const VariedParameter& parameter, int threads);

/// Writes a folder only where `options` names one. Its `on_progress` can stop it. The work
/// has no known end, so that hears only of the steps taken, as its `time`.
Json continue_case(const ContinuationRequest& request, const RunOptions& options);

}  // namespace ecotone
