#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "case/contents.hpp"

namespace ecotone {

/// What a run of a case will take.
struct Needs {
  double memory_bytes = 0;   ///< beyond the program's own
  double history_bytes = 0;  ///< of those, for the delays
  double disk_bytes = 0;
  double checkpoint_bytes = 0;  ///< of those, for the last checkpoint
  double snapshots = 0;
  double rows = 0;
  std::vector<std::string> warnings;  ///< the case's, and what this build cannot give it
};

/// For a run into `folder`, which need not exist.
Needs needs_of(const CaseContents& contents, std::filesystem::path folder);

}  // namespace ecotone
