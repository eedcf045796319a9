#pragma once

#include <cmath>

#include "problem/archive.hpp"
#include "problem/breakpoints.hpp"

namespace ecotone {

/// Fits the steps to the breakpoints, which are known before they come. It also gives a history of
/// slices what its cubics need: three steps at least between breaks, and none over twice the last.
class StepPlan {
 public:
  explicit StepPlan(const Problem& problem);

  /// The next breakpoint, or the end of the run.
  [[nodiscard]] double goal() const { return std::min(breakpoints_.next().time, problem_.end); }

  /// The end of a step from `time` of at most `wanted`: the first of equal ones up to `goal`, which
  /// is not beyond the next break. With dense output, only the last two are made equal.
  [[nodiscard]] double end_of_step(double time, double wanted, double goal) const;
  /// The same for steps that end on the multiples of `step`, and on the breakpoints.
  [[nodiscard]] double end_of_fixed_step(double time, double step) const;

  /// Notes a step taken. Returns the breakpoint that it ended on, if any.
  std::optional<Breakpoint> complete(double start, double end);

  /// Goes on from a jump of the solution, even one within the last step.
  void restart(double time) { breakpoints_.add_jump(time); }
  /// Takes in the problem's new delays and switches.
  void bind() { breakpoints_.foresee(); }
  void serialise(Archive& archive, double time);

 private:
  const Problem& problem_;
  Breakpoints breakpoints_;
  double last_dt_ = HUGE_VAL;
};

}  // namespace ecotone
