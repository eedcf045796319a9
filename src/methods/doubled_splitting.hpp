// The splitting with automatic steps. Each step has the error indicator of its reactions, which
// costs little. Its examination is step doubling: a comparison with two half steps, which shows the
// whole error, of splitting, diffusion and all.
#pragma once

#include "methods/method.hpp"
#include "methods/splitting.hpp"

namespace ecotone {

class DoubledSplitting final : public Method {
 public:
  explicit DoubledSplitting(const MethodContext& context);

  std::optional<Fault> begin(const Fields& fields, double time) override;
  void step(const StepRequest& request, Trial& trial) override;
  bool examine(Trial& trial) override;
  Fields& result() override { return splitting_.complete(other_); }
  void accept(const Trial& trial, bool is_projected) override;
  [[nodiscard]] double fit(double dt) const override;
  std::optional<Fault> land(const Breakpoint& point) override;
  std::optional<Fault> sample(double time) override;
  Fields& sampled() override { return whole_.fields; }
  bool bind() override { return splitting_.bind(context_.problem); }
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  [[nodiscard]] double time() const override { return now_.time; }
  const Fields& fields() override { return now_.fields; }

 private:
  /// Sets the trial's error and change in the tails of the densities.
  void measure_tails(Trial& trial) const;

  const MethodContext& context_;
  Splitting splitting_;
  StaggeredState now_;
  StaggeredState other_;  // A trial's result, and between steps the last step's start.
  StaggeredState whole_;
  StaggeredState halves_;
  StaggeredState start_;
  double cfl_rate_ = 0;
};

}  // namespace ecotone
