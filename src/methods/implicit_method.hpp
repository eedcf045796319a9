// A singly diagonally implicit Runge-Kutta method. Each stage solves
//
//   Y = Z + γ dt F(t, Y),    Z = u + dt Σ a_ij k_j
//
// by Newton's method, with the exact Jacobian J. The factors of 1/(γ dt) - J serve the whole step,
// unless a kink, as in the limiter of a drift, slows the iteration.
#pragma once

#include "algebra/band_factors.hpp"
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

  /// Sets `weights_` from the start and that stage.
  void weigh(const Column& stage);
  /// At the state of `equations_`.
  void factorise();
  void solve_constraints_for_their_variables();
  /// Multiplies by (1/(γ dt) - J)^-1, where the constraints and the totals follow the species.
  void solve_in_place(Column& side);
  /// Multiplies by (1 - γ dt J)^-1, which leaves what is slow and damps what is stiff.
  Column filtered(Column values);
  /// Sets `slopes_`, and returns the relative error of an output within the step.
  double find_slopes(const Column& end, const std::array<Column, 2>& rates, double dt);
  /// F + (Z - Y)/(γ dt), after meeting the constraints at `stage`.
  Column residual_at(Column& stage, const Column& known, double time);
  /// Moves the guess `stage` to Y. False if that fails.
  bool solve_stage(Column& stage, const Column& known, double time);
  [[nodiscard]] double relative_size(const Column& change) const;

  const Unknowns& unknowns_;
  Index species_;
  std::vector<SparseEntry> entries_;
  std::optional<BandFactors> on_a_line_;
  std::optional<SparseFactors> in_a_plane_;
  Fields errors_;
  std::array<Fields, 2> slopes_;
  bool has_jumps_ = false;  // The last step's interpolant may miss its fast variables.
  // These belong to the step in hand.
  double start_time_ = 0;
  double shift_ = 0;
  double work_ = 0;
  double round_off_ = 0;
  Column start_;
  Column weights_;  // Each is one over its species' size.
};

}  // namespace ecotone
