#pragma once

#include "case/variation.hpp"
#include "continuation/branch.hpp"
#include "ecotone/study/run.hpp"
#include "output/records.hpp"

namespace ecotone {

struct ContinuationRequest {
  std::string case_name;
  std::vector<std::string> overrides;
  Variation variation;
  bool is_spatial = false;
};

struct ContinuationReport {
  Json json;  ///< It has the bifurcations, each branch's ends, and notes.
  std::vector<std::string> warnings;
};

/// Writes a folder only where `options` names one. Its `on_progress` can stop it, and hears of no
/// progress.
ContinuationReport continue_case(const ContinuationRequest& request, const RunOptions& options);

}  // namespace ecotone
