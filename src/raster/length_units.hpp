// Units of length, as UDUNITS and so the CF conventions write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace ecotone {

/// Of "km", "kilometres", "US_survey_foot" or "100 m".
std::optional<double> metres_in(std::string_view unit);

/// The unit that has so many metres.
std::string unit_of_length(double metres);

}  // namespace ecotone
