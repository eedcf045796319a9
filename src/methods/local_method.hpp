// Automatic steps without space, by Dormand and Prince's pair or by Radau IIA.
#pragma once

#include "methods/local_steps.hpp"
#include "methods/method.hpp"
#include "problem/features.hpp"

namespace ecotone {

class LocalMethod final : public Method {
 public:
  /// Without space nothing moves, so any movement is as good as none.
  static constexpr FeatureSet supported =
      feature_group::schedules | feature_group::movements |
      FeatureSet{Feature::timed_reactions, Feature::constraints, Feature::delays};

  explicit LocalMethod(const MethodContext& context);

  std::optional<Fault> begin(const Fields& fields, double time) override;
  void step(const StepRequest& request, Trial& trial) override;
  Fields& result() override;
  const DenseOutput* path() override;
  void accept(const Trial& trial, bool is_projected) override;
  std::optional<Fault> land(const Breakpoint& point) override;
  std::optional<Fault> sample(double time) override;
  Fields& sampled() override { return fields_; }
  bool bind() override;
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  [[nodiscard]] double time() const override { return now_.time; }
  const Fields& fields() override;

 private:
  /// Takes the rates just after a breakpoint. False at a fault.
  bool refresh_rates(const StepRequest& request);
  /// Where a delay is shorter than the step, the step looks back at itself. It is then repeated
  /// until it agrees with what it saw.
  bool iterate(const StepRequest& request, Trial& trial);
  [[nodiscard]] bool agrees_with(const DenseOutput& guess) const;
  [[nodiscard]] double noise_in(std::size_t species) const;

  const MethodContext& context_;
  Fields fields_;
  LocalSystem system_;
  LocalPoint now_;
  LocalAttempt attempt_;
  DenseOutput path_;
  double first_time_ = 0;  // The rates at the last breakpoint were taken at this time.
  bool has_rates_ = false;
  bool is_restarted_ = true;  // No step has led to the state.
};

}  // namespace ecotone
