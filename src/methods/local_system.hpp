// A local model as the ordinary equations dy/dt = f(t, y) of its species: each evaluation looks up
// the delayed values and solves the constraints.
#pragma once

#include <array>
#include <optional>

#include "delay/dense_history.hpp"
#include "kernel/kernel.hpp"
#include "problem/constraint_solver.hpp"
#include "problem/fault.hpp"
#include "problem/tangent.hpp"

namespace ecotone {

using Numbers = std::vector<double>;

class LocalSystem {
 public:
  /// The arguments must outlive this. `restart` gives it a state.
  LocalSystem(const Problem& problem, DenseHistory& history);
  LocalSystem(const LocalSystem&) = delete;
  LocalSystem& operator=(const LocalSystem&) = delete;

  /// Begins an attempt at a step. Times are held within `window`, on their own side of any break.
  /// `guess` stands for the step itself, where a delay is shorter; without one, the last goes on.
  void begin(std::array<double, 2> window, const DenseOutput* guess);

  void forget_guess() { guess_ = nullptr; }

  /// False, with `fault` set, where they are not finite or the constraints cannot be met.
  bool rates(double time, const Numbers& species, Numbers& result);

  /// For a species, at the last `rates`: the round-off in its rate, from the terms that cancel.
  [[nodiscard]] double rate_noise(std::size_t species) const;
  /// The species come in blocks of so many: the solution's own, and then each perturbation's.
  [[nodiscard]] std::size_t block() const { return own_species(problem_); }
  [[nodiscard]] bool has_derivatives() const { return !problem_.parameter_changes.empty(); }
  /// That of the first block at the last `rates`, by columns. What is not finite is given as zero.
  Numbers jacobian();

  /// Sets `path` to that of each of `cell_symbols` over a step, at whose end the last `rates` was.
  void trace_cell(const DenseOutput& step, DenseOutput& path);

  /// Takes the step. The last `rates` was at its end.
  void accept(const DenseOutput& dense_output);

  /// Goes on from another state, whose algebraic variables are a guess. False if that fails.
  bool restart(double time, const Fields& state);
  /// Takes in the problem's new parameters.
  void bind();
  void serialise(Archive& archive);

  /// Every variable, at a time within the last step. The run is not affected.
  void sample(double time, Fields& fields);

  /// Every variable, at the end of the last step.
  void last_accepted(Fields& fields) const;

  std::optional<Fault> fault;

 private:
  bool fill_cell(double time, const Numbers& species);

  const Problem& problem_;
  const Model& model_;
  std::size_t count_;  // There are so many species.
  Kernel kernel_;
  Numbers cell_;     // The kernel points into it, so it is never reallocated.
  Numbers outputs_;  // The rates come first, then the sums of their terms' sizes.
  SymbolArrays inputs_;
  std::vector<double*> output_places_;
  std::optional<ConstraintSolver> constraints_;
  Numbers accepted_cell_;
  double first_determinant_ = 0;
  std::optional<Evaluator> jacobian_;
  DenseHistory& history_;
  const DenseOutput* guess_ = nullptr;
  std::array<double, 2> window_{};
};

}  // namespace ecotone
