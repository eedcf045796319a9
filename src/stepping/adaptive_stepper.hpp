// Splitting with automatic steps. Every step is checked for faults and by the error indicator of
// its reactions, which cost little. Now and then, and the more often the faster things change, it
// is also compared with two half steps. That step doubling shows the whole error: splitting,
// diffusion and all.
//
// A second-order method makes a total error in proportion to the tolerance when each step's error
// is held to tolerance^(3/2).
#pragma once

#include "problem/features.hpp"
#include "stepping/splitting.hpp"
#include "stepping/step_plan.hpp"
#include "stepping/step_watch.hpp"
#include "stepping/stepper.hpp"

namespace ecotone {

class AdaptiveStepper final : public Stepper {
 public:
  /// Two half steps would draw other noise than the whole one.
  static constexpr FeatureSet supported = feature_group::grids | feature_group::schedules |
                                          feature_group::reactions | feature_group::boundaries |
                                          feature_group::movements;

  AdaptiveStepper(const Problem& problem, int threads);

  bool step_toward(double time) override;
  Fields& sample(double time) override;
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  void serialise_history(Archive& archive) override { splitting_.history().serialise(archive); }
  void restart(double time, const Fields& before, const Fields& after) override;
  [[nodiscard]] double time() const override { return now_.time; }
  [[nodiscard]] std::int64_t steps() const override { return steps_; }

 private:
  /// Steps from `now_` into `before_`, and proposes the next step. False if rejected.
  bool attempt(double dt);
  /// The reactions that the last step left pending may be what failed, so they go in short parts.
  void catch_up();
  void require_progress();
  /// After a step doubling that passed, returns the factor by which the step may change.
  double schedule_doubling(double error);
  /// The error of that step, over what is allowed.
  double error_by_doubling(double dt);
  [[nodiscard]] double greatest_difference() const;

  const Problem& problem_;
  int threads_;
  StepPlan plan_;
  StepWatch watch_;
  Splitting splitting_;
  StaggeredState now_;
  StaggeredState before_;  // Times within the last step are sampled from it.
  StaggeredState whole_;
  StaggeredState halves_;
  double longest_step_;
  double allowed_error_;
  double allowed_indicator_;
  double proposal_ = 1e-2;
  double doubled_activity_ = 0;
  int doubling_interval_ = 1;
  int until_doubling_ = 0;
  std::optional<Fault> last_fault_;
  std::int64_t steps_ = 0;
};

}  // namespace ecotone
