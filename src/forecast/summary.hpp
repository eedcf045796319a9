// What an ensemble's members say together: the odds, the courses, and the scenarios compared.
#pragma once

#include "forecast/member_tables.hpp"

namespace ecotone {

/// Writes courses.csv, outcomes.csv and scenarios.csv. Returns the keys `scenarios` and
/// `sampling_error` of the record.
Json summarise(const Members& members, const MemberTables& tables,
               const std::filesystem::path& folder, int threads, Findings& findings);

}  // namespace ecotone
