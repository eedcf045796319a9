#include "problem/all_thresholds.hpp"

#include <cmath>

#include "expression/derivative.hpp"
#include "expression/term.hpp"
#include "model/thresholds.hpp"
#include "problem/tangent.hpp"
#include "problem/well_mixed.hpp"

namespace ecotone {
namespace {

// A jump in g moves z by that over dg/dz.
void add_constraints_to_rates(Model& model, std::size_t species) {
  for (const Variable& algebraic : std::span(model.variables).subspan(model.species_count())) {
    const Term residual{&model.graph, algebraic.equation};
    if (thresholds_in(model.graph, model, {residual.node}).empty()) continue;
    const Term slope = derivative(residual, algebraic.symbol);
    for (Variable& variable : std::span(model.variables).first(species)) {
      const Term rate{&model.graph, variable.equation};
      variable.equation = (rate + derivative(rate, algebraic.symbol) *
                                      (slope.is_zero() ? residual : residual / slope))
                              .node;
    }
  }
}

}  // namespace

// The length lies between a cell's, over which a change begins, and the domain's.
Problem with_thresholds_in_rates(Problem problem) {
  Model& model = problem.model;
  add_constraints_to_rates(model, own_species(problem));
  double length = HUGE_VAL;
  for (const Axis& axis : problem.grid.axes)
    length = std::min(length, std::sqrt(axis.spacing() * axis.length()));
  for (std::size_t i = 0; i < own_species(problem) && !problem.grid.axes.empty(); ++i) {
    const Movement& movement = problem.movements[i];
    const auto term = [&](Node node) { return Term{&model.graph, node}; };
    const Term density = term(model.variables[i].symbol);
    const auto add = [&](Node formula, Term weight) {
      if (thresholds_in(model.graph, model, {formula}).empty()) return;
      Node& rate = model.variables[i].equation;
      rate = (term(rate) + weight * term(formula)).node;
    };
    // A coefficient's mean on a face has no jump.
    for (const auto& [potential, coefficient, axis] : movement.gradients)
      add(potential, term(coefficient) / (length * length));
    for (const Node component : movement.drift) add(component, density / length);
    for (const auto& [signal, sensitivity] : movement.taxis)
      add(sensitivity, density * term(signal) / (length * length));
    std::vector<Boundary> sides{movement.shore};
    for (const AxisEnds& ends : movement.ends) sides.insert(sides.end(), ends.begin(), ends.end());
    for (const Boundary& side : sides) {
      const double speed = side.kind == Boundary::Kind::inflow ? 1 : movement.diffusion / length;
      if (side.has_value() && model.variables_in(side.value).empty())
        add(side.value, density.number(speed / length));
    }
  }
  model = without_spatial_derivatives(std::move(model));
  return problem;
}

bool has_any_jumps(const Problem& problem) {
  return has_jumps(with_thresholds_in_rates(problem).model);
}

bool has_jumps_beside_the_rates(Problem problem) {
  for (Variable& variable : problem.model.variables) {
    if (!variable.is_algebraic) variable.equation = variable.symbol;
  }
  return has_any_jumps(problem);
}

bool may_hide_a_crossing(const Problem& problem) {
  Model model = with_thresholds_in_rates(problem).model;
  return std::ranges::any_of(
      std::span(model.variables).first(own_species(problem)), [&](const Variable& species) {
        const std::vector<Switch> found = thresholds_in(model.graph, model, {species.equation});
        return found.size() > 1 || (!found.empty() && (found[0].kind != Switch::Kind::kink ||
                                                       may_turn(model, found[0])));
      });
}

}  // namespace ecotone
