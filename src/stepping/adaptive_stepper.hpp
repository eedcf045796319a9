// Splitting with automatic steps. Every step is checked for faults and for the roughness of its
// reactions, which cost little. Now and then, and the more often the faster things change, it is
// also compared with two half steps, which shows the whole error: splitting, diffusion and all.
//
// A second-order method makes a total error in proportion to the tolerance when each step's error
// is held to tolerance^(3/2).
#pragma once

#include "stepping/splitting.hpp"
#include "stepping/step_plan.hpp"
#include "stepping/stepper.hpp"

namespace ecotone {

class AdaptiveStepper final : public Stepper {
 public:
  AdaptiveStepper(const Problem& problem, int threads);

  bool step_toward(double time) override;
  Fields& sample(double time) override;
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  [[nodiscard]] double time() const override { return now_.time; }
  [[nodiscard]] std::int64_t steps() const override { return steps_; }

 private:
  /// Steps from `now_` into `before_`, and proposes the next duration. False if rejected.
  bool attempt(double dt);
  /// The reactions that the last step left owing may be what failed: they are paid in short parts.
  void catch_up();
  void require_progress();
  /// After a probe that passed. Returns the factor by which the step may change.
  double schedule_probe(double error);
  /// The error of that step, over what is allowed.
  double probe(double dt);
  [[nodiscard]] double greatest_difference() const;

  const Problem& problem_;
  int threads_;
  StepPlan plan_;
  StepWatch watch_;
  Splitting splitting_;
  StaggeredState now_;
  StaggeredState before_;  // from which the times within the last step are sampled
  StaggeredState whole_;
  StaggeredState halves_;
  double longest_step_;
  double allowed_error_;
  double allowed_indicator_;
  double proposal_ = 1e-2;
  double probed_pace_ = 0;
  int probe_interval_ = 1;
  int until_probe_ = 0;
  std::optional<Fault> last_fault_;
  std::int64_t steps_ = 0;
};

}  // namespace ecotone
