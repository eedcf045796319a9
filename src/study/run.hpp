#pragma once

#include "study/resume.hpp"

namespace ecotone {

/// Goes on from the newest whole checkpoint, or else from the start. `options` names no folder.
/// `warn` hears of damaged checkpoints.
RunSummary resume_run(const StoredStudy& stored, const RunOptions& options,
                      const std::function<void(const std::vector<std::string>&)>& warn);

}  // namespace ecotone
