#pragma once

#include <filesystem>
#include <string>

#include "problem/trace.hpp"

namespace ecotone {

struct StoredTotals {
  std::vector<std::string> names;
  Series series;
};

/// Reads a totals.csv. Throws a FileError that names the line at fault. A last line without its end
/// is left out where the run `may_be_going`.
StoredTotals read_totals(const std::filesystem::path& path, bool may_be_going);

}  // namespace ecotone
