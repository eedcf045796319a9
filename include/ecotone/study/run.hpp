#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "ecotone/case/case.hpp"

namespace ecotone {

struct Progress {
  double time = 0;
  double end = 0;
  double seconds = 0;  ///< They have passed since the first step.
  double start = 0;    ///< The first step began at this time.
  double origin = 0;   ///< It is the case's time.start.
  /// While other runs choose the grid or measure the error, this says which, and `time` stands
  /// still.
  std::string stage{};
  double stage_done = 0;  ///< From 0 to 1.
};

struct RunOptions {
  std::filesystem::path directory{};  ///< The default is results/NAME.
  bool force = false;                 ///< If set, an earlier result there is replaced.
  int threads = 0;                    ///< The default is one for each core.
  /// Called between steps, some twenty times a second. Returning false stops the run.
  std::function<bool(const Progress&)> on_progress{};
};

struct RunSummary {
  bool is_finished = false;  ///< Otherwise the run was stopped.
  std::filesystem::path directory;
  double time = 0;
  std::int64_t steps = 0;
  double seconds = 0;
  std::size_t snapshots = 0;
  std::vector<double> totals;  ///< They are the last row of totals.csv, without its time.
  std::string json;            ///< It has run.json, and the directory.
  /// They came up during the run. The case has those that were known before.
  std::vector<std::string> warnings{};
};

/// Runs a case, on cells of its choice where the case has none, and measures the error. It writes
/// the case's folder. After a NumericalError or a FileError, what had been written
/// stays, and run.json says "failed".
RunSummary run(const Case& the_case, const RunOptions& options = {});

}  // namespace ecotone
