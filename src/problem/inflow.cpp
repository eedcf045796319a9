#include "problem/inflow.hpp"

#include "expression/term.hpp"
#include "problem/well_mixed.hpp"

namespace ecotone {

// Crowding may check the arrivals, so no more is taken than the rate's secant leaves at zero.
Node inflow_of(Graph& graph, const Model& model, std::size_t species) {
  const Variable& variable = model.variables[species];
  const Term rate{&graph, without_spatial_derivatives(graph, {variable.equation})[0]};
  const Term density{&graph, variable.symbol};
  const Nodes held = graph.nonlocal_parts_of({rate.node});
  const auto at = [&](Term value) {
    return substituted(rate, joined({density.node}, held), joined({value.node}, held));
  };
  const Term when_empty = at(density.number(0));
  if (when_empty.is_zero()) return when_empty.node;
  const Term secant = 2 * at(0.5 * max(density, 0)) - at(max(density, 0));
  return where((when_empty > 0) * (secant > 0), min(when_empty, secant), 0).node;
}

Problem with_inflow_in_the_noise(Problem problem) {
  Model& model = problem.model;
  for (std::size_t i = 0; i < problem.movements.size(); ++i) {
    Movement& movement = problem.movements[i];
    if (!movement.noise || !movement.noise->branching || movement.perturbs) continue;
    Noise& noise = *movement.noise;
    const Term inflow{&model.graph, inflow_of(model.graph, model, i)};
    if (inflow.is_zero()) continue;
    const auto term = [&](Node node) { return Term{&model.graph, node}; };
    const double volume = noise.volume_on(problem.grid);
    noise.inflow = inflow.node;
    noise.increment = (term(noise.increment) + volume * term(noise.variance) * inflow).node;
    model.variables[i].equation = (term(model.variables[i].equation) - inflow).node;
  }
  return problem;
}

}  // namespace ecotone
