#pragma once

#include <span>

#include "expression/evaluator.hpp"
#include "model/model.hpp"

namespace ecotone {

/// The symbols that one cell's equations depend on besides parameters: state, lags, time, place.
Nodes cell_symbols(const Model& model);

/// Solves the constraints in one cell, by Newton's method. A `cell` has a value for each of
/// `cell_symbols`; its algebraic variables are the guess, and become the solution.
class ConstraintSolver {
 public:
  explicit ConstraintSolver(const Model& model);
  /// Here a `cell` has a value for each of `symbols`: the state, and then all else in any order.
  ConstraintSolver(const Model& model, const Nodes& symbols);

  void bind(const SymbolValues& parameters) { step_.bind(parameters); }

  bool solve(std::span<double> cell);

  /// Tries other guesses too, until one gives a regular solution without a negative density. If
  /// none does, `cell` holds one with a negative density, or else NaN.
  void search(std::span<double> cell);

  /// Of dg/dz, at the last solution.
  [[nodiscard]] double determinant() const { return determinant_; }
  double determinant_at(std::span<const double> cell) { return step_(cell)[1]; }

 private:
  std::vector<bool> is_signed_;
  std::size_t first_;  // It is the index of the first algebraic variable.
  Evaluator step_;     // It gives a NewtonStep's size, determinant and changes.
  std::vector<double> last_changes_;
  double determinant_ = 0;
};

}  // namespace ecotone
