#include "stepping/step_plan.hpp"

#include <algorithm>

namespace ecotone {

StepPlan::StepPlan(const Problem& problem)
    : breakpoints_(find_breakpoints(problem, 4)), has_delays_(!problem.model.lags.empty()) {}

double StepPlan::next_break() const {
  return next_ < breakpoints_.size() ? breakpoints_[next_].time : HUGE_VAL;
}

double StepPlan::end_of_step(double time, double wanted, double goal) const {
  if (has_delays_) {
    wanted = std::min({wanted, 2 * last_dt_, (next_break() - breakpoints_[next_ - 1].time) / 3});
  }
  constexpr double overrun = 1e-3;  // A goal this little beyond a step is not worth one more.
  const double steps = std::ceil((goal - time) / wanted - overrun);
  const double end = time + (goal - time) / steps;
  return steps > 1 && end > time ? end : goal;
}

void StepPlan::serialise(Archive& archive, double time) {
  archive.serialise("last_duration", last_dt_);
  skip_to(time);
}

void StepPlan::skip_to(double time) {
  while (next_break() <= time) ++next_;
}

const Breakpoint* StepPlan::complete(double start, double end) {
  last_dt_ = end - start;
  return end == next_break() ? &breakpoints_[next_++] : nullptr;
}

}  // namespace ecotone
