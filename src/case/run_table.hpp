#pragma once

#include <filesystem>

#include "case/variation.hpp"

namespace ecotone {

/// A table whose headings are keys, and whose rows are runs. Each key gets a value for each row. A
/// column without a heading, such as that of R's row names, is left out. Throws an InputError.
std::vector<Variation> read_run_table(const std::filesystem::path& file);

}  // namespace ecotone
