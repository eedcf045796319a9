#include "control/step_plan.hpp"

#include <algorithm>

namespace ecotone {

// Beyond these generations, a breakpoint is smoother than the methods' order can tell.
StepPlan::StepPlan(const Problem& problem)
    : problem_(problem), breakpoints_(problem, problem.has_dense_output() ? most_generations : 4) {
  breakpoints_.pass_to(0);
}

double StepPlan::end_of_step(double time, double wanted, double goal) const {
  if (!problem_.model.lags.empty() && !problem_.has_dense_output()) {
    // A step between two times that are one but for round-off sets no pace.
    const double doubled = last_dt_ > 2 * problem_.nudge(time) ? 2 * last_dt_ : HUGE_VAL;
    wanted = std::min({wanted, doubled, (breakpoints_.next().time - breakpoints_.last()) / 3});
  }
  constexpr double overrun = 1e-3;  // A goal this little beyond a step is not worth one more.
  const double steps = std::ceil((goal - time) / wanted - overrun);
  // Equal steps let a grid keep its factors. Without space, only the last two need be equal.
  const bool is_free = problem_.has_dense_output() && steps > 2;
  const double end = time + (is_free ? wanted : (goal - time) / steps);
  return steps > 1 && end > time ? end : goal;
}

double StepPlan::end_of_fixed_step(double time, double step) const {
  const double multiple = std::floor(time / step + 1.5) * step;
  const double next_break = breakpoints_.next().time;
  return end_of_step(time, step, next_break < multiple + step / 2 ? next_break : multiple);
}

void StepPlan::serialise(Archive& archive, double time) {
  archive.serialise_hint("last_duration", last_dt_);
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
