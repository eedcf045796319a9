// Automatic steps on a grid, each by the scheme that is cheapest at the time.
#pragma once

#include "operator/principal_part.hpp"
#include "problem/features.hpp"
#include "stepping/scheme_choice.hpp"
#include "stepping/step_plan.hpp"
#include "stepping/step_watch.hpp"
#include "stepping/stepper.hpp"

namespace ecotone {

/// It also takes the fixed steps of a scheme other than the splitting.
class AdaptiveStepper final : public Stepper {
 public:
  /// Noise needs a fixed step.
  static constexpr FeatureSet supported = feature_group::grids | feature_group::schedules |
                                          feature_group::reactions | feature_group::boundaries |
                                          feature_group::movements | feature_group::unsplit |
                                          FeatureSet{Feature::fourth_order, Feature::noise};

  AdaptiveStepper(const Problem& problem, int threads);

  bool step_toward(double time) override;
  Fields& sample(double time) override;
  void refine_sample(double time) override { scheme_->refine_sample(time); }
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  void serialise_history(Archive& archive) override;
  void restart(double time, const Fields& before, const Fields& after, bool is_rough) override;
  void read_delayed(double time, const Fields& now, Fields& delayed) override {
    history_.read_delayed(time, now, delayed);
  }
  [[nodiscard]] std::vector<std::string> warnings() const override { return audit_.warnings(); }
  [[nodiscard]] double time() const override { return scheme_->time(); }
  [[nodiscard]] std::int64_t steps() const override;
  [[nodiscard]] std::optional<SchemeSteps> steps_by_scheme() const override {
    return choice_.steps();
  }

 private:
  [[nodiscard]] std::unique_ptr<GridScheme> new_scheme() const;
  void change_scheme();
  void audit_fixed_step(const Attempt& attempt, double start);
  /// Where the next attempt is to end.
  double end_of_attempt(double start, double goal);
  void propose_after(const Attempt& attempt, double start, double dt);
  void require_well_posed();
  /// Leaves a step that can be tried, or throws.
  void require_progress();
  void require(const std::optional<Fault>& fault, double time) const;

  const Problem& problem_;
  History history_;
  ErrorBudget budget_;
  WorkModel work_;
  SchemeContext context_;
  SchemeChoice choice_;
  StepPlan plan_;
  StepWatch watch_;
  StepAudit audit_;
  std::unique_ptr<GridScheme> scheme_;
  double longest_step_;
  double proposal_;
  double end_of_fixed_step_ = 0;
  std::optional<PrincipalPart> principal_part_;  // It is kept if it may change.
  std::optional<Fault> last_fault_;
  std::optional<Fault> recent_fault_;  // It is the last that any attempt met.
};

}  // namespace ecotone
