#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "case/contents.hpp"
#include "support/finding.hpp"

namespace ecotone {

/// What a run of a case will take.
struct Needs {
  double memory_bytes = 0;   ///< The program's own are not counted.
  double history_bytes = 0;  ///< This part of the memory serves the delays.
  double disk_bytes = 0;
  double checkpoint_bytes = 0;  ///< This part of the disk holds the last checkpoint.
  double snapshots = 0;
  double rows = 0;
  /// They are the case's own, and a warning where the disk is too small.
  Findings findings;
};

/// For a run into `folder`, which need not exist.
Needs needs_of(const CaseContents& contents, std::filesystem::path folder);

/// The bytes that are free where that folder is, or would be. Infinite where that is not known.
double free_disk_at(std::filesystem::path folder);

}  // namespace ecotone
