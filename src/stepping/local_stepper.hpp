#pragma once

#include "ode/local_methods.hpp"
#include "problem/breakpoints.hpp"
#include "problem/features.hpp"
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
  void serialise_history(Archive& archive) override { system_.history().serialise(archive); }
  void restart(double time, const Fields& before, const Fields& after) override;
  [[nodiscard]] double time() const override { return now_.time; }
  [[nodiscard]] std::int64_t steps() const override { return steps_; }

 private:
  /// The error over what is allowed: infinite after a fault.
  double attempt(double dt, double stop);
  double error_of(double dt);
  [[nodiscard]] double allowed_error(std::size_t species, double dt) const;
  void accept(double end);
  bool remove_the_extinct(double shortest);
  void refresh_rates();
  NumericalError collapse();

  const Problem& problem_;
  Fields fields_;
  LocalSystem system_;
  StepWatch watch_;
  std::vector<Breakpoint> breakpoints_;
  std::size_t next_break_ = 0;
  double longest_step_;
  double shortest_delay_;
  LocalPoint now_;
  LocalAttempt attempt_;
  Numbers peaks_;
  double proposal_ = first_local_step;
  bool is_implicit_ = false;
  int votes_to_switch_ = 0;
  int forced_steps_ = 0;
  std::int64_t steps_ = 0;
  std::int64_t idle_steps_ = 0;  // These moved no species by much more than the error allowed.
};

}  // namespace ecotone
