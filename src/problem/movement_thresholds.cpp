#include "problem/movement_thresholds.hpp"

#include <cmath>

#include "expression/term.hpp"
#include "model/thresholds.hpp"
#include "problem/tangent.hpp"

namespace ecotone {

// The length lies between a cell's, over which a change begins, and the domain's.
Problem with_thresholds_in_rates(Problem problem) {
  Model& model = problem.model;
  double length = HUGE_VAL;
  for (const Axis& axis : problem.grid.axes)
    length = std::min(length, std::sqrt(axis.spacing() * (axis.upper - axis.lower)));
  for (std::size_t i = 0; i < own_species(problem) && !problem.grid.axes.empty(); ++i) {
    const Movement& movement = problem.movements[i];
    const auto term = [&](Node node) { return Term{&model.graph, node}; };
    const Term density = term(model.variables[i].symbol);
    const auto add = [&](Node formula, Term weight) {
      if (thresholds_in(model.graph, model, {formula}).empty()) return;
      Node& rate = model.variables[i].equation;
      rate = (term(rate) + weight * term(formula)).node;
    };
    for (const Node component : movement.drift) add(component, density / length);
    for (const auto& [signal, sensitivity] : movement.taxis)
      add(sensitivity, density * term(signal) / (length * length));
    std::vector<Boundary> sides{movement.shore};
    for (const AxisEnds& ends : movement.ends) sides.insert(sides.end(), ends.begin(), ends.end());
    for (const Boundary& side : sides) {
      const double speed = side.kind == Boundary::Kind::inflow ? 1 : movement.diffusion / length;
      if (side.has_value()) add(side.value, density.number(speed / length));
    }
  }
  return problem;
}

bool has_any_jumps(const Problem& problem) {
  return has_jumps(with_thresholds_in_rates(problem).model);
}

}  // namespace ecotone
