#pragma once

#include <cmath>
#include <vector>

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
  const Breakpoint* complete(double start, double end);

  /// Drops the breakpoints that lie at or before `time`.
  void skip_to(double time);
  void serialise(Archive& archive, double time);

 private:
  std::vector<Breakpoint> breakpoints_;
  std::size_t next_ = 1;
  bool has_delays_;
  double last_dt_ = HUGE_VAL;
};

}  // namespace ecotone
