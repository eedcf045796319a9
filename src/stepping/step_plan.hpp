#pragma once

#include <cmath>

#include "problem/archive.hpp"
#include "problem/breakpoints.hpp"

namespace ecotone {

/// Fits the steps of a splitting to the breakpoints. With delays it also gives the history what
/// its cubics need: three steps at least between breaks, and none over twice the last.
class StepPlan {
 public:
  explicit StepPlan(const Problem& problem);

  /// Infinite after the last.
  [[nodiscard]] double next_break() const;

  /// The end of a step from `time` of at most `wanted`: the first of equal ones up to `goal`, which
  /// is not beyond the next break.
  [[nodiscard]] double end_of_step(double time, double wanted, double goal) const;

  /// Notes a step taken. Returns the breakpoint that it ended on, if any.
  std::optional<Breakpoint> complete(double start, double end);

  /// Goes on from a jump of the solution, even one within the last step.
  void restart(double time) { breakpoints_.add_jump(time); }
  void serialise_jumps(Archive& archive) { breakpoints_.serialise(archive); }
  void serialise(Archive& archive, double time);

 private:
  Breakpoints breakpoints_;
  bool has_delays_;
  double last_dt_ = HUGE_VAL;
};

}  // namespace ecotone
