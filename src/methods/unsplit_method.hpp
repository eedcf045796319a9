// What the methods share that step du/dt = F(t, u) whole. They keep its steady states, and estimate
// the error of every step.
#pragma once

#include "dispersal/given_values.hpp"
#include "dispersal/noise.hpp"
#include "methods/method.hpp"
#include "operator/semidiscretisation.hpp"

namespace ecotone {

class UnsplitMethod : public Method {
 public:
  std::optional<Fault> begin(const Fields& fields, double time) override;
  void step(const StepRequest& request, Trial& trial) override;
  /// Measures the error where a density is rare.
  bool examine(Trial& trial) override;
  Fields& result() override { return other_; }
  void accept(const Trial& trial, bool is_projected) override;
  std::optional<Fault> land(const Breakpoint& point) override;
  std::optional<Fault> sample(double time) override;
  Fields& sampled() override { return spare_; }
  bool bind() override;
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  [[nodiscard]] double time() const override { return time_; }
  const Fields& fields() override { return now_; }

 protected:
  /// A step's error is weights[0] (other_ - now_) + weights[1] *term + weights[2] other_rates_.
  struct Estimate {
    std::array<double, 3> weights{};
    const Fields* term = nullptr;
  };

  explicit UnsplitMethod(const MethodContext& context);

  /// Steps from `now_`, with its `rates_`, into `other_` and its `other_rates_`. The state of
  /// `equations_` is `now_`.
  virtual Estimate take(MethodName method, Trial& trial) = 0;
  /// The error of a rare density that grows exponentially, where the estimate gives that.
  [[nodiscard]] virtual double error_of_growth(double estimate) const { return estimate; }
  /// Those of the interpolant, at the start and at the end of the last step.
  [[nodiscard]] virtual std::array<const Fields*, 2> slopes() const {
    return {&other_rates_, &rates_};
  }

  /// Sets `spare_` to Hermite's cubic over the last step.
  void interpolate(double time);
  using Weighted = std::initializer_list<std::pair<const Fields*, double>>;
  /// Sets `result` to now_ + Σ weight (state - now_) + Σ weight rate, with at most two of each. An
  /// output has no negative density, where an interpolant would undershoot.
  void combine(Fields& result, Weighted states, Weighted rates, bool is_output = false) const;

  const MethodContext& context_;
  Semidiscretisation equations_;
  double time_ = 0;
  double last_dt_ = 0;
  // Between steps the other state is that at the last step's start.
  Fields now_;
  Fields rates_;
  Fields other_;
  Fields other_rates_;
  Fields spare_;
  Tiles tiles_;

 private:
  /// Adds to `now_` the noise from where that has come, up to `time`. Half of a step's comes before
  /// it and half after, which keeps the variance of each wave to second order.
  void add_noise_until(double time);
  /// A value that is not finite, or an algebraic density below zero.
  [[nodiscard]] std::optional<Fault> fault_in(const Trial& trial) const;
  void find_changing_boundaries();

  std::vector<GivenValues> changing_boundaries_;  // Each step makes sure that they stay possible.
  std::map<std::size_t, NoiseSource> noises_;     // By variable.
  double noise_time_ = 0;
  bool has_rates_ = false;
};

}  // namespace ecotone
