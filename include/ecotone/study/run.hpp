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
  double seconds = 0;  ///< since the first step
  double start = 0;    ///< the time at which that was
};

struct RunOptions {
  std::filesystem::path directory{};  ///< by default, results/NAME
  bool force = false;                 ///< replace an earlier result there
  int threads = 0;                    ///< by default, one for each core
  /// Called between steps, some twenty times a second. Returning false stops the run.
  std::function<bool(const Progress&)> on_progress{};
};

struct RunSummary {
  bool is_finished = false;  ///< otherwise it was stopped
  std::filesystem::path directory;
  double time = 0;
  std::int64_t steps = 0;
  double seconds = 0;
  std::size_t snapshots = 0;
  std::vector<double> totals;  ///< the last row of totals.csv, without its time
  std::string json;            ///< run.json, and the directory
};

/// Runs a case and writes its folder. After a NumericalError or a FileError, what had been written
/// stays, and run.json says "failed".
RunSummary run(const Case& the_case, const RunOptions& options = {});

}  // namespace ecotone
