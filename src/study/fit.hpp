#pragma once

#include "study/followers.hpp"
#include "study/resume.hpp"

namespace ecotone {

/// Fits a case to its data, and returns fit.json. It writes a folder only if the options name one.
/// A fit that is stopped has its best so far. Throws Stopped where that comes before the first
/// start.
Json fit(const Case& the_case, bool has_profiles, const RunOptions& options, Followers& followers);

/// Does the starts that its record lacks, and all that follows them.
Json resume_fit(const StoredStudy& stored, const RunOptions& options, Followers& followers);

}  // namespace ecotone
