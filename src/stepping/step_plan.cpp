#include "stepping/step_plan.hpp"

#include <algorithm>

namespace ecotone {

StepPlan::StepPlan(const Problem& problem)
    : breakpoints_(problem, 4), has_delays_(!problem.model.lags.empty()) {
  breakpoints_.pass_to(0);
}

double StepPlan::next_break() const { return breakpoints_.next().time; }

double StepPlan::end_of_step(double time, double wanted, double goal) const {
  if (has_delays_) {
    wanted = std::min({wanted, 2 * last_dt_, (next_break() - breakpoints_.last()) / 3});
  }
  constexpr double overrun = 1e-3;  // A goal this little beyond a step is not worth one more.
  const double steps = std::ceil((goal - time) / wanted - overrun);
  const double end = time + (goal - time) / steps;
  return steps > 1 && end > time ? end : goal;
}

void StepPlan::serialise(Archive& archive, double time) {
  archive.serialise("last_duration", last_dt_);
  breakpoints_.serialise(archive);
  if (archive.is_restoring()) breakpoints_.resume_at(time);
}

std::optional<Breakpoint> StepPlan::complete(double start, double end) {
  last_dt_ = end - start;
  const Breakpoint next = breakpoints_.next();
  if (end != next.time) return std::nullopt;
  breakpoints_.pass_to(end);
  return next;
}

}  // namespace ecotone
