#include "problem/constraint_solver.hpp"

#include <algorithm>
#include <cmath>

#include "model/constraints.hpp"

namespace ecotone {
namespace {

Evaluator newton_evaluator(const Model& model, const Nodes& symbols) {
  Graph graph = model.graph;
  const NewtonStep step = newton_step(graph, model);
  return {graph, symbols, joined({step.size, step.determinant}, step.changes)};
}

}  // namespace

Nodes cell_symbols(const Model& model) {
  return joined(model.state(), model.lag_symbols(), Nodes{model.time}, model.place());
}

ConstraintSolver::ConstraintSolver(const Model& model)
    : ConstraintSolver(model, joined(cell_symbols(model), model.parameter_symbols())) {
  step_.bind(model.bound_parameters());
}

ConstraintSolver::ConstraintSolver(const Model& model, const Nodes& symbols)
    : first_(model.species_count()),
      step_(newton_evaluator(model, symbols)),
      last_changes_(model.variables.size() - first_) {
  for (const Variable& variable : model.variables) is_signed_.push_back(variable.is_signed);
}

bool ConstraintSolver::solve(std::span<double> cell) {
  const std::span<double> unknowns = cell.subspan(first_, last_changes_.size());
  double last_length = HUGE_VAL;
  for (int iteration = 0; iteration < 100; ++iteration) {
    const std::vector<double>& step = step_(cell);
    double length = 0;
    for (const double change : std::span(step).subspan(2)) length += std::abs(change);
    // A step that leaves the equations' domain, or overshoots far, is taken back by halves.
    const bool retreats = !(length <= 4 * last_length) || !std::isfinite(length);
    if (retreats && iteration == 0) return false;
    for (std::size_t i = 0; i < unknowns.size(); ++i) {
      last_changes_[i] = retreats ? last_changes_[i] / 2 : step[2 + i];
      unknowns[i] += retreats ? -last_changes_[i] : last_changes_[i];
    }
    if (retreats) continue;
    last_length = length;
    determinant_ = step[1];
    if (step[0] <= 1) return true;
  }
  return false;
}

void ConstraintSolver::search(std::span<double> cell) {
  const std::span<double> unknowns = cell.subspan(first_, last_changes_.size());
  std::vector<double> fallback;
  const auto succeeds = [&] {
    if (!solve(cell)) return false;
    for (std::size_t i = 0; i < unknowns.size(); ++i) {
      if (unknowns[i] >= 0 || is_signed_[first_ + i]) continue;
      fallback.assign(unknowns.begin(), unknowns.end());
      return false;
    }
    return true;
  };
  if (succeeds()) return;
  for (const double guess : {1.1, 0.1, 10.0, 0.0, 1e-3, 1e3, 1e-6, 1e6, -1.1, -0.1, -10.0}) {
    // Unequal, since equal values are singular in a symmetric system.
    for (std::size_t i = 0; i < unknowns.size(); ++i)
      unknowns[i] = guess / static_cast<double>(i + 1);
    if (succeeds()) return;
  }
  fallback.resize(unknowns.size(), NAN);
  std::copy(fallback.begin(), fallback.end(), unknowns.begin());
}

}  // namespace ecotone
