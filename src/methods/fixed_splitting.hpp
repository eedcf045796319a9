// The splitting with a fixed step. It steps in place, so no step can be taken back. A time between
// two steps is reached from the earlier, by a shorter step on a copy.
#pragma once

#include "methods/method.hpp"
#include "methods/splitting.hpp"
#include "operator/crossings.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

class FixedSplitting final : public Method {
 public:
  /// `crossings` is null where no threshold needs it.
  FixedSplitting(const MethodContext& context, Crossings* crossings);

  /// Times closer than this differ by round-off only.
  [[nodiscard]] static double slack(double time) { return time_round_off * time; }

  std::optional<Fault> begin(const Fields& fields, double time) override;
  void step(const StepRequest& request, Trial& trial) override;
  Fields& result() override { return splitting_.complete(state_); }
  void accept(const Trial& trial, bool is_projected) override;
  std::optional<Fault> land(const Breakpoint& point) override;
  std::optional<Fault> sample(double time) override;
  Fields& sampled() override { return copy_.fields; }
  bool bind() override { return !quiet_splitting_ && splitting_.bind(context_.problem); }
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  [[nodiscard]] double time() const override { return state_.time; }
  const Fields& fields() override { return state_.fields; }

  /// Whether the next step is a damped one, as at the start and after a switch.
  [[nodiscard]] bool is_rough() const { return is_rough_; }
  void set_rough(bool is_rough) { is_rough_ = is_rough; }
  /// Step doubling for a next step of `dt`, without noise, in some of the cells. With `is_merged`
  /// the pending reactions join that step, as in the run. Empty after a fault. It overwrites the
  /// sample.
  std::vector<SpeciesStep> double_next_step(double dt, bool is_merged);

 private:
  [[nodiscard]] bool lands_on_thresholds() const;
  std::optional<Fault> advance(StaggeredState& to, double dt);
  /// Takes the pending reactions of a local model, in parts that end at its thresholds.
  std::optional<Fault> react_to_thresholds(StaggeredState& state, double pending);
  /// Some cells' values after a step of `dt` in equal parts. With none it is the run's own step.
  std::vector<double> values_after(double dt, int parts);
  std::vector<double> values_after_reacting(double dt, int parts);

  const MethodContext& context_;
  const Problem& problem_;
  Splitting splitting_;
  StaggeredState state_;
  StaggeredState copy_;
  Crossings* crossings_;
  std::optional<StaggeredState> spare_;  // Only `crossings_` needs it.
  std::optional<Problem> quiet_problem_;
  std::optional<Splitting> quiet_splitting_;
  bool is_rough_ = true;
  bool has_chattered_ = false;  // The last `advance` gave up landing on a threshold.
  std::int64_t steps_ = 0;
  std::int64_t chatters_until_ = 0;  // Before this step no threshold is landed on.
};

}  // namespace ecotone
