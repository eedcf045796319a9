#pragma once

#include "analysis/regime.hpp"
#include "ecotone/study/run.hpp"
#include "study/followers.hpp"
#include "study/resume.hpp"
#include "study/sweep_plan.hpp"
#include "support/finding.hpp"

namespace ecotone {

struct SweepSummary {
  bool is_finished = false;
  std::filesystem::path directory;
  std::vector<std::optional<Regime>> regimes;  ///< Each run that is done has one.
  Findings findings;                           ///< The case's own are left out.
  double seconds = 0;
  std::string chosen;  ///< The cells, where the case had none.
  std::string json;    ///< It has sweep.json, and the directory.
};

/// Does the plan's runs and writes their folder, by default results/NAME-sweep. Progress counts
/// runs. Throws Stopped where that comes while the grid is chosen, and so before the folder.
SweepSummary sweep(const Case& the_case, const SweepPlan& plan, const RunOptions& options,
                   Followers& followers);

/// Does the runs that its tables lack.
SweepSummary resume_sweep(const StoredStudy& stored, const SweepPlan& plan,
                          const RunOptions& options, Followers& followers);

}  // namespace ecotone
