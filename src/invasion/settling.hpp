// Where the residents go from their start, without the invaders.
#pragma once

#include "accuracy/refinement.hpp"
#include "invasion/invaders.hpp"
#include "simulation/work_progress.hpp"

namespace ecotone {

struct Settling {
  std::optional<Fields> rest{};  ///< It is their stable steady state, if they come to one.
  /// Until this time they lingered, as near an unstable state, and then moved on.
  double lingers_until = 0;
  bool is_open = false;    ///< The run was too short to tell whether their state is stable.
  bool may_leave = false;  ///< At its end they lingered, and a disturbance of them grew.
  double work = 0;
};

/// No event is likely to lie at this share of a period.
inline constexpr double odd_phase = 0.381966;

/// Under seasons they are looked at in one phase alone.
Settling settle_the_residents(const Invasion& invasion, const RunContext& context);

/// A change below this share of a density may come from the steps.
inline double unseen_change(const Problem& problem) {
  return problem.grid.axes.empty() ? 100 * problem.tolerance : problem.tolerance / 100;
}

inline WorkProgress progress_in(const Problem& problem, const std::string& stage,
                                const RunContext& context) {
  return {problem, [stage, &context](double done) {
            context.report(stage, std::min(done, 1.0));
            return true;
          }};
}

}  // namespace ecotone
