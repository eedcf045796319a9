#pragma once

#include <filesystem>

#include "study/sweep_runs.hpp"

namespace ecotone {

/// Gives ParaView the last fields of the finished runs, with the first key's value in place of
/// time. The index is fields.pvd. With a second key or with --follow, each chain of values has its
/// own, such as fields-a=2.5-up.pvd.
void write_series_over_the_parameter(const std::filesystem::path& folder, const SweepRuns& runs);

/// Throws an InputError where that would replace a user's file.
void require_room_for_the_series(const std::filesystem::path& folder, const SweepRuns& runs);

}  // namespace ecotone
