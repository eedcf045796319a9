#pragma once

#include <filesystem>
#include <string>

#include "output/records.hpp"
#include "problem/trace.hpp"

namespace ecotone {

struct StoredTotals {
  std::vector<std::string> names;
  Series series;
};

/// Reads the totals.csv of the run with that `record`, but for its outputs. Throws a FileError that
/// names the line at fault. A last line without its end is left out where the run may be going.
StoredTotals read_totals(const std::filesystem::path& path, const Json& record);

}  // namespace ecotone
