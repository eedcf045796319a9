#include "problem/derivatives.hpp"

#include <fmt/format.h>

#include "expression/derivative.hpp"
#include "problem/forcing.hpp"
#include "problem/layers.hpp"
#include "problem/moving_jumps.hpp"
#include "problem/parameter_change.hpp"
#include "problem/tangent.hpp"

namespace ecotone {
namespace {

void change_the_diffusion(Problem& whole, std::size_t variable, std::size_t tangent) {
  Graph& graph = whole.model.graph;
  Movement& movement = whole.movements[variable];
  const ParameterChange& change = whole.parameter_changes[tangent];
  if (!movement.formula || whole.grid.axes.empty() ||
      !graph.depends_on({*movement.formula}, change.symbols))
    return;
  const Term formula{&graph, *movement.formula};
  const auto nudged = [&](double amount) {
    Nodes moved;
    for (std::size_t k = 0; k < change.symbols.size(); ++k)
      moved.push_back(
          (Term{&graph, change.symbols[k]} + amount * Term{&graph, change.changes[k]}).node);
    return substituted(formula, change.symbols, moved).node;
  };
  movement.diffusion_change = {perturbation_of(graph, whole, formula.node, tangent),
                               {nudged(-DiffusionChange::nudge), nudged(DiffusionChange::nudge)}};
  whole.forgo_the_splitting();
}

void drive(Problem& whole, const Differentiation& wanted, std::size_t tangent) {
  Model& model = whole.model;
  const auto add_pulses = [&](Node& change, Node formula) {
    change = model.graph.apply(Op::add, change, pulses_of(model, formula, wanted));
  };
  const std::size_t species = own_species(whole);
  for (std::size_t i = 0, twin = (tangent + 1) * species; i < species; ++i, ++twin) {
    whole.initial[twin] = perturbation_of(model.graph, whole, whole.initial[i], tangent);
    whole.history[twin] = perturbation_of(model.graph, whole, whole.history[i], tangent);
    add_pulses(whole.history[twin], whole.history[i]);
    add_pulses(model.variables[twin].equation, model.variables[i].equation);
    const Nodes formulas = whole.movements[i].formulas();
    auto formula = formulas.begin();
    whole.movements[twin].visit_formulas(
        [&](Node& change, bool /*is_on_a_boundary*/) { add_pulses(change, *formula++); });
    change_the_diffusion(whole, twin, tangent);
  }
}

void differentiate_observables(Problem& whole, const Differentiation& wanted, std::size_t tangent) {
  Graph& graph = whole.model.graph;
  ParameterChange& change = whole.parameter_changes[tangent];
  for (FrontPosition& front : whole.observables.fronts) {
    front.gap_changes.push_back(perturbation_of(graph, whole, front.gap, tangent));
    change.symbols.push_back(front.symbol);
    change.changes.push_back(front.changes.emplace_back(graph.symbol()));
  }
  for (Observable& observable : whole.observables.wanted) {
    observable.changes.push_back(perturbation_of(graph, whole, observable.formula, tangent));
    if (observable.obstacle.empty())
      observable.obstacle = jump_in_an_observable(whole, observable, wanted);
  }
}

}  // namespace

Problem with_derivatives(Problem problem, const std::vector<Differentiation>& wanted) {
  if (wanted.empty()) return problem;
  for (const Differentiation& own : wanted) require_followed_jumps(problem, own);
  problem = with_sliding(std::move(problem));
  problem.own_lags = problem.model.lags.size();
  add_parameter_changes(problem, wanted);
  Problem whole = with_resting_tangents(problem, wanted.size());
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    drive(whole, wanted[k], k);
    differentiate_observables(whole, wanted[k], k);
    for (std::size_t i = 0, species = own_species(whole); i < species; ++i)
      whole.model.variables[(k + 1) * species + i].name =
          fmt::format("the derivative of {} by {}", whole.model.variables[i].name, wanted[k].name);
  }
  find_switch_times(whole);
  return whole;
}

}  // namespace ecotone
