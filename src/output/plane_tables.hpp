#pragma once

#include <filesystem>

#include "continuation/plane.hpp"

namespace ecotone {

/// Writes curves.csv and regions.csv. `keys` head the parameters' columns.
void write_plane(const std::filesystem::path& folder, const Plane& plane, const Model& model,
                 const std::array<Range, 2>& ranges, const std::array<std::string, 2>& keys);

}  // namespace ecotone
