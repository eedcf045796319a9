#pragma once

#include "study/resume.hpp"

namespace ecotone {

/// Hears of the findings that come up in a run, once that has ended in any way.
using FindingListener = std::function<void(const Findings&)>;

/// The public `run`, whose errors then hold no warnings.
RunSummary run_case(const Case& the_case, const RunOptions& options, const FindingListener& warn);

/// Goes on from the newest whole checkpoint, or else from the start. `options` names no folder.
/// A finished run whose extension fails is left as it was.
RunSummary resume_run(const StoredStudy& stored, const RunOptions& options,
                      const FindingListener& warn);

}  // namespace ecotone
