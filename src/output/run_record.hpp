// run.json
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "output/records.hpp"
#include "support/finding.hpp"

namespace ecotone {

struct RunRecord {  // NOLINT(bugprone-exception-escape): a null Json allocates nothing.
  Status status = Status::running;
  std::string message;               ///< It says why a run failed.
  std::optional<std::string> event;  ///< It has ended the run.
  Findings findings;                 ///< They have come up during the run.
  bool is_doubtful = false;          ///< Its regime may be made up by the cells or the steps.
  Json error;                        ///< It is null until it has been measured.
  Json choice;  ///< For a case without cells, the keys `chosen` and `evidence`.
  double time = 0;
  std::int64_t steps = 0;
  std::optional<SchemeSteps> steps_by_scheme;
  std::size_t snapshots = 0;
  std::vector<double> totals;   ///< They are the last row of totals.csv.
  std::vector<double> outputs;  ///< They follow those.
  int threads = 1;
  int threads_used = 1;
  double setup_seconds = 0;
  double output_seconds = 0;
  double checkpoint_seconds = 0;
  double accuracy_seconds = 0;  ///< Those of the runs that choose the grid and measure the error.
  double total_seconds = 0;
};

std::string to_json(const RunRecord& record, const CaseContents& contents,
                    const std::filesystem::path& folder = {});

}  // namespace ecotone
