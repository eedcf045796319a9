// Carries a problem forward in time, by fixed or automatic steps, with or without space. Its steps
// do not depend on the times that are asked for.
#pragma once

#include <memory>

#include "control/discontinuities.hpp"
#include "control/method_selector.hpp"
#include "control/positivity.hpp"
#include "control/step_controller.hpp"
#include "operator/principal_part.hpp"
#include "simulation/progress_monitor.hpp"
#include "simulation/step_audit.hpp"
#include "support/finding.hpp"

namespace ecotone {

class FixedSplitting;

/// Its methods throw a NumericalError where the solution cannot be continued.
class Integrator {
 public:
  Integrator(const std::shared_ptr<const Problem>& problem, int threads);
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;
  ~Integrator();

  /// Takes one step, or returns false where `time` can be sampled without another.
  bool step_toward(double time);

  /// The solution at exactly `time`, once `step_toward(time)` has returned false. Valid until the
  /// next call. On a grid it is a copy, which the caller may overwrite or swap for its like.
  Fields& sample(double time);
  /// Puts right, in that sample, the few cells that are too rough for more than totals.
  void refine_sample(double time) { method_->refine_sample(time); }
  /// Sets a field for each lag, at a time whose sample is `now`.
  void read_delayed(double time, const Fields& now, Fields& delayed);

  /// Goes on from `after`, where the solution had come to `before` at a `time` that can be sampled.
  /// `is_rough` if the species themselves have changed.
  void restart(double time, const Fields& before, const Fields& after, bool is_rough);
  /// Takes in `changed`, and keeps its step, its method and its history. `restart` must follow.
  /// With `is_bound`, only the numbers that `bind` sets have changed.
  void change_problem(const Problem& changed, bool is_bound);

  /// For a problem `with_tangents`, once the longest delay and a step more have passed.
  void reorthonormalise(const Reorthonormalisation& change);
  /// Between steps. A new integrator of the same problem, once restored, takes the same steps.
  void serialise(Archive& stored);

  /// A fixed splitting is checked now and then between its steps. That overwrites the last sample.
  [[nodiscard]] bool is_audit_due() const;
  void audit();
  /// Why the solution so far may be wrong.
  [[nodiscard]] Findings findings() const { return audit_.findings(); }

  /// The latest time that can be sampled without another step.
  [[nodiscard]] double reach() const;
  /// How far the steps have come.
  [[nodiscard]] double time() const { return method_->time(); }
  [[nodiscard]] std::int64_t steps() const;
  /// That of the steps so far, as a WorkModel counts it.
  [[nodiscard]] double work() const;
  /// It is known where the scheme is chosen, or named by the case.
  [[nodiscard]] std::optional<SchemeSteps> steps_by_scheme() const;
  [[nodiscard]] MethodName method() const { return selector_.current(); }

 private:
  /// True if the attempt stands, and has moved the time.
  bool attempt_step();
  [[nodiscard]] bool may_have_met_a_kink() const;
  void commit();
  /// Changes the method where another is cheaper, and throws where none can go on.
  void choose_method();
  void change_method(MethodName last, double first_step);
  void make_method();
  void require_well_posed();
  void require(const std::optional<Fault>& fault);

  int threads_;
  Problem problem_;    // As typed, but for its sliding. The controls read this.
  Problem equations_;  // The same with safe roots, which the methods solve.
  History history_;
  std::optional<DenseHistory> dense_history_;
  WorkModel work_;
  ErrorNorm norm_;
  Positivity positivity_;
  StepController controller_;
  MethodSelector selector_;
  StepPlan plan_;
  std::optional<Discontinuities> discontinuities_;
  MethodContext context_;
  std::unique_ptr<Method> method_;
  FixedSplitting* fixed_splitting_ = nullptr;  // The method, if it is one.
  Trial trial_;
  SchemeSteps steps_{};
  ProgressMonitor progress_;
  StepAudit audit_;
  std::optional<PrincipalPart> principal_part_;  // Kept if it may change.
};

}  // namespace ecotone
