// New values of parameters, in a problem that has been read. Formulas hold parameters as symbols,
// so only the few numbers that were computed from them must be computed again.
#pragma once

#include "expression/evaluator.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// Binds one parameter of one problem, or of its copies.
class Binding {
 public:
  Binding(const Problem& problem, std::size_t parameter);

  /// Sets the parameter, and what depends on it among the domain's ends, the coefficients of
  /// diffusion, the delays, the kernels and the times of switches. Nothing is checked, but it
  /// throws an InputError for too many switches.
  void bind(Problem& problem, double value);

  [[nodiscard]] bool moves_switches() const { return moves_switches_; }

 private:
  std::size_t parameter_;
  Evaluator numbers_;  // The domain's ends, each uniform diffusion, and each delay.
  std::vector<std::size_t> kernels_;
  std::vector<std::size_t> varied_diffusions_;
  bool moves_switches_;
};

/// Whether a parameter stands in a part of `formulas` that uses some of `symbols`, and besides them
/// only parameters. With the time for `symbols`, it can then move a switch.
bool stands_beside(const Model& model, const Nodes& formulas, Node parameter, const Nodes& symbols);

/// Copies all that `bind` sets. `to` is of the same case, but may have layers.
void take_bound_numbers(Problem& to, const Problem& from);

}  // namespace ecotone
