#pragma once

#include "operator/crossings.hpp"
#include "stepping/splitting.hpp"
#include "stepping/step_audit.hpp"
#include "stepping/step_plan.hpp"
#include "stepping/stepper.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

/// Splitting at the times n * step, and at breakpoints. A time between two of them is reached by a
/// shorter step, taken on a copy.
class FixedStepper final : public Stepper {
 public:
  FixedStepper(const Problem& problem, int threads);

  bool step_toward(double time) override;
  Fields& sample(double time) override;
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  void serialise_history(Archive& archive) override;
  void restart(double time, const Fields& before, const Fields& after, bool is_rough) override;
  void read_delayed(double time, const Fields& now, Fields& delayed) override {
    history_.read_delayed(time, now, delayed);
  }
  [[nodiscard]] bool is_audit_due() const override;
  void audit() override;
  [[nodiscard]] std::vector<std::string> warnings() const override { return audit_.warnings(); }
  [[nodiscard]] double reach() const override { return next_time(); }
  [[nodiscard]] double time() const override { return state_.time; }
  [[nodiscard]] std::int64_t steps() const override { return steps_; }

 private:
  /// Times closer than this differ by round-off only.
  [[nodiscard]] static double slack(double time) { return time_round_off * time; }
  [[nodiscard]] double next_time() const;
  [[nodiscard]] bool lands_on_thresholds() const;
  /// False if a threshold chatters.
  bool advance(StaggeredState& to, double dt);
  /// Takes the pending reactions of a local model, in parts that end at its thresholds.
  bool react_to_thresholds(StaggeredState& state, double pending);
  void watch_crossings(const Fields& before, double from);
  /// Some cells' values after a step of `dt` in equal parts. With none it is the run's own step.
  std::vector<double> values_after(double dt, int parts);
  StepError error_of(double dt, bool is_own);
  void require(const std::optional<Fault>& fault) const;

  const Problem& problem_;
  double step_;
  StepPlan plan_;
  History history_;
  Splitting splitting_;
  StaggeredState state_;
  StaggeredState copy_;
  std::unique_ptr<Crossings> crossings_;
  std::optional<StaggeredState> spare_;  // It is there with `crossings_`.
  std::int64_t chatters_until_ = 0;      // Before this step no threshold is landed on.
  StepAudit audit_;
  std::optional<Problem> quiet_problem_;  // The audit's steps have no noise.
  std::optional<Splitting> quiet_splitting_;
  bool is_rough_ = true;  // It is so at the start, and after a switch.
  std::int64_t steps_ = 0;
};

}  // namespace ecotone
