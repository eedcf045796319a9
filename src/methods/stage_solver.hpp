// Solves the equation of an implicit stage, F(t, Y) + shift (Z - Y) = 0.
//
// With exact factors of shift - J that is Newton's method. Automatic steps in a plane take
// approximate ones instead, and mix their iterates. Where movement is slow beside the step, those
// are of the reactions alone.
#pragma once

#include "methods/anderson_mixing.hpp"
#include "methods/exact_factors.hpp"
#include "methods/method.hpp"
#include "methods/nested_factors.hpp"

namespace ecotone {

class StageSolver {
 public:
  /// What all stages of a step share.
  struct Step {
    const Fields* start = nullptr;
    double time = 0;
    double shift = 0;
    double round_off = 0;  ///< It is relative to each species' size.
  };

  StageSolver(const MethodContext& context, Semidiscretisation& equations,
              const FieldAlgebra& algebra);

  /// Factorises at the state of the equations.
  void begin(const Step& step);
  /// Errors count against each species' size at the start, or in `stage` if that is greater.
  void weigh(const Fields& stage);
  /// Moves the guess `stage` to Y, where `known` is Z. False if that fails.
  bool solve(Fields& stage, const Fields& known, double time);
  /// Multiplies by about (shift - J)⁻¹. The equations must have a state.
  void divide(Fields& side);

  /// Since `begin`.
  [[nodiscard]] double work() const { return work_; }
  [[nodiscard]] const std::vector<double>& start_sizes() const { return start_sizes_; }
  /// Each is one over its species' size.
  [[nodiscard]] const std::vector<double>& weights() const { return weights_; }

 private:
  /// How a change compares with the one before, and with the error allowed.
  struct Progress {
    double size;
    double contraction;
    bool has_converged;
  };

  void factorise();
  /// Sets `change_` to the residual, after meeting the constraints.
  void find_residual(Fields& stage, const Fields& known, double time);
  [[nodiscard]] double residual_norm() const;
  /// Turns that residual into the change that the factors give.
  Progress find_change(const Fields& stage, double time, double last_size);
  bool by_newton(Fields& stage, const Fields& known, double time);
  bool by_mixing(Fields& stage, const Fields& known, double time);

  const MethodContext& context_;
  Semidiscretisation& equations_;
  const FieldAlgebra& algebra_;
  Tiles tiles_;
  std::optional<ExactFactors> exact_;
  std::unique_ptr<NestedFactors> nested_;
  AndersonMixing mixing_;
  Fields change_;
  std::optional<Fields> last_stage_;
  std::optional<Fields> last_change_;
  Step step_;
  WorkModel::Factors factors_{};
  double work_ = 0;
  std::vector<double> start_sizes_;
  std::vector<double> weights_;
};

}  // namespace ecotone
