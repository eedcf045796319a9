// A singly diagonally implicit Runge-Kutta method. Each stage solves
//
//   Y = Z + γ dt F(t, Y),    Z = u + dt Σ a_ij k_j
#pragma once

#include "methods/stage_solver.hpp"
#include "methods/unsplit_method.hpp"

namespace ecotone {

class ImplicitMethod final : public UnsplitMethod {
 public:
  explicit ImplicitMethod(const MethodContext& context);

  void refine_sample(double time) override;
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;

 private:
  Estimate take(MethodName name, Trial& trial) override;
  [[nodiscard]] std::array<const Fields*, 2> slopes() const override {
    return {&slopes_.front(), &slopes_.back()};
  }

  /// The k of a stage.
  Fields& rates_of(std::size_t stage);
  /// result = base + factor Σ weights_j k_j over the first `stages`.
  void sum_rates(Fields& result, const Fields* base, double factor, const StageWeights& weights,
                 std::size_t stages);
  /// Sets `slopes_`, and returns the relative error of an output within the step.
  double find_slopes(double dt, double shift);

  FieldAlgebra algebra_;
  StageSolver solver_;
  std::vector<Fields> inner_rates_;
  Fields known_;  // It is Z, and after the stages the step's error.
  std::array<Fields, 2> slopes_;
  bool has_jumps_ = false;  // The last step's interpolant may miss its fast variables.
};

}  // namespace ecotone
