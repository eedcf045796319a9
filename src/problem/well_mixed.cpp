#include "problem/well_mixed.hpp"

#include "expression/term.hpp"

namespace ecotone {
namespace {

// The domain's ends may follow a parameter.
Term habitat_size(Graph& graph, const Problem& problem) {
  Term size{&graph, graph.constant(1)};
  if (problem.habitat() != nullptr) return size.number(problem.habitat_area());
  const int power = 1 + static_cast<int>(problem.grid.geometry);
  for (const auto& [lower, upper] : problem.extents)
    size = size * (pow(Term{&graph, upper}, power) - pow(Term{&graph, lower}, power));
  return problem.grid.is_radial() ? problem.grid.area_at(1) / power * size : size;
}

}  // namespace

Nodes without_spatial_derivatives(Graph& graph, const Nodes& formulas) {
  const Nodes derivatives = graph.parts_with(Op::spatial_derivative, formulas);
  if (derivatives.empty()) return formulas;
  return graph.substitute(formulas, derivatives, Nodes(derivatives.size(), graph.constant(0)));
}

Model without_spatial_derivatives(Model model) {
  model.set_equations(without_spatial_derivatives(model.graph, model.equations()));
  return model;
}

Nodes at_a_uniform_state(Graph& graph, const Problem& problem, const Nodes& formulas) {
  if (graph.nonlocal_parts_of(formulas).empty()) return formulas;
  const Term size = habitat_size(graph, problem);
  return graph.substitute(
      without_spatial_derivatives(graph, formulas), {}, {}, [&](Graph::Entry& entry) {
        if (!is_nonlocal(entry.op)) return;
        entry = {Op::multiply,
                 {entry.slots[0], (entry.op == Op::total ? size : size.number(1)).node}};
      });
}

Model well_mixed(const Problem& problem) {
  Model model = problem.model;
  model.set_equations(at_a_uniform_state(model.graph, problem, model.equations()));
  return model;
}

}  // namespace ecotone
