// run.json
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "output/records.hpp"
#include "support/finding.hpp"

namespace ecotone {

struct RunRecord {
  Status status = Status::running;
  std::string message;               ///< It says why a run failed.
  std::optional<std::string> event;  ///< It has ended the run.
  Findings findings;                 ///< They have come up during the run.
  double time = 0;
  std::int64_t steps = 0;
  std::optional<SchemeSteps> steps_by_scheme;
  std::size_t snapshots = 0;
  std::vector<double> totals;  ///< They are the last row of totals.csv.
  int threads = 1;
  int threads_used = 1;
  double setup_seconds = 0;
  double output_seconds = 0;
  double checkpoint_seconds = 0;
  double total_seconds = 0;
};

std::string to_json(const RunRecord& record, const CaseContents& contents,
                    const std::filesystem::path& folder = {});

}  // namespace ecotone
