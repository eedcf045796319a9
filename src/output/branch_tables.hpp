#pragma once

#include <filesystem>

#include "continuation/branch.hpp"
#include "model/model.hpp"

namespace ecotone {

/// A cycle's Floquet multipliers, the trivial one first.
Roots multipliers_of(const ContinuationPoint& cycle);

/// Writes branches.csv, and cycles.csv and profiles.csv where there are such branches. `key` heads
/// the parameter's column.
void write_branches(const std::filesystem::path& folder, const Diagram& diagram, const Model& model,
                    const std::string& key);

}  // namespace ecotone
