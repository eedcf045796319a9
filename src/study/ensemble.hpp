#pragma once

#include "ecotone/study/run.hpp"
#include "study/ensemble_plan.hpp"
#include "study/followers.hpp"
#include "study/resume.hpp"

namespace ecotone {

/// Runs an ensemble, and writes its folder. Returns its record, with the directory. Progress counts
/// runs. Throws Stopped where that comes before the folder is made.
Json ensemble(const Case& the_case, const EnsembleRequest& request, const RunOptions& options,
              Followers& followers);

/// Does the runs that it lacks, up to `runs` in all if that is given.
Json resume_ensemble(const StoredStudy& stored, std::optional<std::size_t> runs,
                     const RunOptions& options, Followers& followers);

}  // namespace ecotone
