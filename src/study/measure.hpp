// The pattern and the front of a stored run.
#pragma once

#include "ecotone/study/run.hpp"
#include "output/records.hpp"

namespace ecotone {

struct MeasureOptions {
  std::string on;  ///< It names a variable, or is empty.
  int threads = 0;
  std::function<bool(const Progress&)> on_progress{};
};

/// Where the snapshots are too few it runs the case a little further, or again, and writes no
/// result of that. The answer is saved as measure.json. There is none if it was stopped.
std::optional<Json> measure_run(const std::filesystem::path& folder, const MeasureOptions& options);

}  // namespace ecotone
