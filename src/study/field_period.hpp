// Totals do not show where a population is. A wave that sloshes from one end to the other repeats
// its totals twice in its own period.
#pragma once

#include <filesystem>
#include <optional>

#include "ecotone/case/case.hpp"

namespace ecotone {

inline constexpr int most_periods_of_totals = 4;

/// After how many periods of its totals the fields of a finished run repeat, or 0 if not within
/// the most. The run goes on from its checkpoint, and without one there is no answer.
std::optional<int> periods_until_the_fields_repeat(const std::filesystem::path& folder,
                                                   const Case& the_case, double period);

}  // namespace ecotone
