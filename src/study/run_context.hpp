#pragma once

#include "accuracy/refinement.hpp"
#include "ecotone/study/run.hpp"
#include "support/parallel.hpp"

namespace ecotone {

/// For the runs that choose a grid or measure an error, while the study itself stands at `place`.
inline RunContext context_of(const std::function<bool(const Progress&)>& on_progress, int threads,
                             const Progress& place) {
  return {threads_for(threads), [on_progress, place](const std::string& stage, double done) {
            Progress progress = place;
            progress.stage = stage;
            progress.stage_done = done;
            return !on_progress || on_progress(progress);
          }};
}

}  // namespace ecotone
