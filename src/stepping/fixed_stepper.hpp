#pragma once

#include "stepping/splitting.hpp"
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
  void serialise_history(Archive& archive) override { history_.serialise(archive); }
  void restart(double time, const Fields& before, const Fields& after) override;
  [[nodiscard]] double time() const override { return state_.time; }
  [[nodiscard]] std::int64_t steps() const override { return steps_; }

 private:
  /// Times closer than this differ by round-off only.
  [[nodiscard]] static double slack(double time) { return time_round_off * time; }
  [[nodiscard]] double next_time() const;
  void advance(StaggeredState& to, double dt);
  void require(const std::optional<Fault>& fault) const;

  const Problem& problem_;
  double step_;
  StepPlan plan_;
  History history_;
  Splitting splitting_;
  StaggeredState state_;
  StaggeredState copy_;
  bool is_rough_ = true;  // It is so at the start, and after a switch.
  std::int64_t steps_ = 0;
};

}  // namespace ecotone
