// Whether a step stands, and how long the next is to be. An automatic step follows its error
// (Hairer, Nørsett and Wanner 1993, section II.4). A fixed step stands unless it fails.
#pragma once

#include "control/step_plan.hpp"
#include "methods/method.hpp"

namespace ecotone {

/// What to multiply a step by, where the factor `ideal` would just meet the error allowed. Just
/// after a rejection it may not grow. NaN counts as 0.
double step_factor(double ideal, bool may_grow);

/// No step can be shorter, since this is about the resolution of the time itself.
inline double shortest_step_at(double time) { return 4e-15 * time + 1e-40; }

class StepController {
 public:
  explicit StepController(const Problem& problem);

  [[nodiscard]] double proposal() const { return proposal_; }
  void propose(double dt) { proposal_ = dt; }
  [[nodiscard]] bool was_rejected() const { return was_rejected_; }

  /// Where the next attempt from `time` is to end.
  double end_of_step(double time, const StepPlan& plan);
  /// Whether a trial, whose error is so far `error` times what is allowed, needs its examination.
  [[nodiscard]] bool wants_examination(const Trial& trial, double error, bool is_at_a_break) const;
  /// Whether an automatic step may have that ratio of its error to what is allowed.
  [[nodiscard]] bool passes(double error) const;

  /// Judges a trial, and proposes the next step. For a fixed step, `error` is the relative error.
  bool accepts(const Trial& trial, double error);

  /// The solution has met a breakpoint, or has another method.
  void restart(double time);
  void bind();
  void serialise(Archive& archive);

 private:
  bool accepts_fixed(const Trial& trial, double error);
  /// Step doubling costs four steps, so a splitting has it only now and then. Returns the factor by
  /// which its step may change.
  double schedule_doubling(const Trial& trial, double error, double factor);

  const Problem& problem_;
  double longest_step_ = 0;
  int longest_interval_ = 1;
  double proposal_;
  bool was_rejected_ = false;
  double end_of_fixed_step_ = 0;  // A fixed step that is taken in parts ends here.
  int interval_ = 1;              // The steps from one step doubling to the next.
  int until_doubling_ = 0;
};

}  // namespace ecotone
