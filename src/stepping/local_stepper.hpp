#pragma once

#include "ode/local_methods.hpp"
#include "problem/breakpoints.hpp"
#include "problem/features.hpp"
#include "stepping/path_switches.hpp"
#include "stepping/step_control.hpp"
#include "stepping/step_watch.hpp"
#include "stepping/stepper.hpp"

namespace ecotone {

/// Automatic steps for a local model, explicit or implicit as its stiffness comes and goes. The
/// error of a density is measured against its own size, however small that is.
class LocalStepper final : public Stepper {
 public:
  /// Without space nothing moves, so any movement is as good as none.
  static constexpr FeatureSet supported =
      feature_group::schedules | feature_group::movements |
      FeatureSet{Feature::timed_reactions, Feature::constraints, Feature::delays};

  explicit LocalStepper(const Problem& problem);

  bool step_toward(double time) override;
  Fields& sample(double time) override;
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  void serialise_history(Archive& archive) override;
  void restart(double time, const Fields& before, const Fields& after, bool is_rough) override;
  void read_delayed(double time, const Fields& now, Fields& delayed) override;
  [[nodiscard]] double time() const override { return now_.time; }
  [[nodiscard]] std::int64_t steps() const override { return steps_; }

 private:
  /// The error over what is allowed: infinite after a fault.
  double attempt(double dt, double stop);
  double error_of(double dt);
  [[nodiscard]] double allowed_error(std::size_t species, double dt) const;
  [[nodiscard]] bool is_newborn(std::size_t species, double dt) const;
  /// A step that crosses a threshold is no longer than this.
  [[nodiscard]] double brief_step() const;
  /// If the attempt crosses a threshold and is not brief, proposes a step that lands on it.
  bool aim_at_a_threshold(double dt);
  void accept(double end);
  bool remove_the_extinct(double shortest);
  void refresh_rates();
  NumericalError collapse();

  const Problem& problem_;
  Fields fields_;
  LocalSystem system_;
  StepWatch watch_;
  Breakpoints breakpoints_;
  std::optional<PathSwitches> thresholds_;
  DenseOutput path_;
  bool may_cross_ = false;  // It is said of the last attempt.
  double last_crossing_ = 0;
  double cruising_step_ = 0;  // It is taken up again beyond the threshold.
  int aims_ = 0;              // So many steps have been aimed at it.
  double first_time_ = 0;     // The rates at the last breakpoint were taken here.
  bool is_restarted_ = true;  // No step has led to the state.
  double longest_step_;
  double shortest_delay_;
  LocalPoint now_;
  LocalAttempt attempt_;
  Numbers peaks_;
  std::vector<bool> is_a_stage_;
  double proposal_ = first_local_step;
  bool is_implicit_ = false;
  int votes_to_switch_ = 0;
  int forced_steps_ = 0;
  std::int64_t steps_ = 0;
  std::int64_t idle_steps_ = 0;  // These moved no species by much more than the error allowed.
};

}  // namespace ecotone
