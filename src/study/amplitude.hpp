// The amplitude equations at the Turing onsets of a case.
#pragma once

#include "case/variation.hpp"
#include "continuation/branch.hpp"
#include "ecotone/study/run.hpp"
#include "output/records.hpp"

namespace ecotone {

struct AmplitudeRequest {
  std::string case_name;
  std::vector<std::string> overrides;
  std::vector<Variation> variations;
  std::string on;  ///< It names the variable whose amplitudes are meant, or is empty.
};

/// Writes a folder only where `options` names one.
Json report_amplitudes(const AmplitudeRequest& request, const RunOptions& options);

/// "supercritical", "subcritical" or "degenerate", for stripes. It is null without a theory.
Json turing_criticality(const Problem& problem, const Range& range, const ContinuationPoint& point,
                        const Column& sizes);

}  // namespace ecotone
