#pragma once

#include <array>
#include <filesystem>

#include "case/contents.hpp"

namespace ecotone {

/// For a local model of two species: what ecotone-plot draws nullclines, the direction field and
/// the equilibria from. `ranges` has each variable's least and greatest value.
void write_portrait(const std::filesystem::path& folder, const CaseContents& contents,
                    const std::vector<std::array<double, 2>>& ranges);

}  // namespace ecotone
