#pragma once

#include <string>
#include <vector>

#include "case/contents.hpp"

namespace ecotone {

/// What a run of a case will take.
struct Needs {
  double memory_bytes = 0;   ///< beyond the program's own
  double history_bytes = 0;  ///< of those, for the delays
  double disk_bytes = 0;
  double snapshots = 0;
  double rows = 0;
  std::vector<std::string> warnings;  ///< the case's, and what this build cannot give it
};

Needs needs_of(const CaseContents& contents);

}  // namespace ecotone
