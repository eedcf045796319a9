#include "problem/hoisting.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "expression/spatial_derivative.hpp"

namespace ecotone {
namespace {

// The largest parts that depend on the place, or are integrals, and never change.
Nodes find_place_terms(const Model& model, const Nodes& roots) {
  const Nodes place = model.place();
  const Nodes parameters = model.parameter_symbols();
  std::set<Node> placed(place.begin(), place.end());
  std::set<Node> changing;
  std::set<Node> terms;
  const auto note = [&](Node node) {
    if (placed.contains(node) && !changing.contains(node)) terms.insert(node);
  };
  for (const Node node : model.graph.parts_of(roots)) {
    const Graph::Entry& entry = model.graph[node];
    if (is_nonlocal(entry.op))
      (entry.op == Op::spatial_derivative ? changing : placed).insert(node);
    if (entry.op == Op::symbol && !placed.contains(node) &&
        std::count(parameters.begin(), parameters.end(), node) == 0)
      changing.insert(node);
    for (const Node operand : entry.operands()) {
      if (placed.contains(operand)) placed.insert(node);
      if (changing.contains(operand)) changing.insert(node);
    }
    if (changing.contains(node)) std::ranges::for_each(entry.operands(), note);
  }
  std::ranges::for_each(roots, note);
  if (model.habitat) terms.insert(*model.habitat);
  return {terms.begin(), terms.end()};
}

void name_the_nonlocal_parts(Hoisting& hoisting) {
  Model& model = hoisting.model;
  Graph& graph = model.graph;
  const Nodes parts = graph.nonlocal_parts_of(hoisting.expressions);
  const Nodes symbols = graph.symbols(parts.size());
  std::map<Node, std::size_t> depth_of;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const Graph::Entry entry = graph[parts[k]];
    std::size_t depth = 0;
    for (const Node inner : graph.nonlocal_parts_of({entry.slots[0]}))
      depth = std::max(depth, depth_of[inner]);
    depth_of[parts[k]] = entry.op == Op::spatial_derivative ? 0 : depth + 1;
    hoisting.depth = std::max(hoisting.depth, depth_of[parts[k]]);

    const Node operand = graph.substitute({entry.slots[0]}, parts, symbols).front();
    if (entry.op == Op::total) {
      model.totals.push_back({symbols[k], operand});
    } else {
      (entry.op == Op::convolve ? model.convolutions : model.spatial_derivatives)
          .push_back({symbols[k], operand, static_cast<std::size_t>(entry.value), depth,
                      slope_axis(entry)});
    }
  }
  hoisting.expressions = graph.substitute(hoisting.expressions, parts, symbols);
}

// The formulas to hoist, where they stand in a model or its movements.
struct Places {
  std::vector<Node*> in_cells;
  std::vector<Node*> on_faces;
};

// `find` gives the places of the formulas, which are rewritten there.
template <class Find>
Hoisting hoist_in_place(const Problem& problem, const Find& find) {
  std::vector<Variable> variables = problem.model.variables;
  std::vector<Movement> movements = problem.movements;
  const Places places = find(variables, movements);
  const auto nodes_at = [](const std::vector<Node*>& formulas) {
    Nodes nodes;
    for (const Node* formula : formulas) nodes.push_back(*formula);
    return nodes;
  };
  Hoisting hoisting = hoist(problem.model, nodes_at(places.in_cells), nodes_at(places.on_faces));
  auto rewritten = hoisting.expressions.begin();
  for (Node* formula : joined(places.in_cells, places.on_faces)) *formula = *rewritten++;
  hoisting.model.variables = std::move(variables);
  hoisting.movements = std::move(movements);
  return hoisting;
}

Places places_in(std::vector<Movement>& movements) {
  Places places;
  for (Movement& movement : movements) {
    movement.visit_formulas([&](Node& formula, bool is_on_a_boundary) {
      (is_on_a_boundary ? places.on_faces : places.in_cells).push_back(&formula);
    });
  }
  return places;
}

}  // namespace

Nodes Hoisting::terms_of(Nodes symbols) const {
  for (Node& symbol : symbols) {
    const auto found = std::find(model.position.begin(), model.position.end(), symbol);
    if (found != model.position.end()) symbol = place_terms[found - model.position.begin()];
  }
  return symbols;
}

Hoisting hoist(const Model& model, const Nodes& in_cells, const Nodes& on_faces) {
  const Nodes face_integrals = model.graph.nonlocal_parts_of(on_faces);
  Nodes face_integrands;
  for (const Node part : face_integrals) face_integrands.push_back(model.graph[part].slots[0]);
  const Nodes cell_formulas = joined(in_cells, face_integrands);

  Hoisting hoisting{model,
                    cell_formulas.empty() ? Nodes() : find_place_terms(model, cell_formulas)};
  hoisting.model.habitat.reset();
  Model& hoisted = hoisting.model;
  Graph& graph = hoisted.graph;
  hoisted.position.clear();
  hoisted.maps.clear();
  for (const Node term : hoisting.place_terms) {
    hoisted.position.push_back(graph.symbol());
    if (term == model.habitat) hoisted.habitat = hoisted.position.back();
  }
  const auto rewritten = [&](const Nodes& nodes) {
    return graph.substitute(nodes, hoisting.place_terms, hoisted.position);
  };
  Nodes new_integrals = rewritten(face_integrands);
  for (std::size_t k = 0; k < new_integrals.size(); ++k) {
    const Graph::Entry entry = graph[face_integrals[k]];
    new_integrals[k] = graph.apply({entry.op, {new_integrals[k]}, entry.value});
  }
  hoisting.expressions = rewritten(in_cells);
  hoisting.expressions =
      joined(hoisting.expressions, graph.substitute(on_faces, face_integrals, new_integrals));
  name_the_nonlocal_parts(hoisting);
  return hoisting;
}

Hoisting hoist_equations(const Model& model) {
  Hoisting hoisting = hoist(model, model.equations());
  hoisting.model.set_equations(hoisting.expressions);
  return hoisting;
}

Hoisting hoist_movements(const Problem& problem, bool with_equations) {
  return hoist_in_place(problem, [&](auto& variables, auto& movements) {
    Places places = places_in(movements);
    for (Variable& variable : variables) {
      if (with_equations) places.in_cells.push_back(&variable.equation);
    }
    return places;
  });
}

Hoisting hoist_on_boundaries(const Problem& problem) {
  return hoist_in_place(problem, [](auto& variables, auto& movements) {
    Places places{{}, places_in(movements).on_faces};
    for (Variable& variable : variables) places.on_faces.push_back(&variable.equation);
    return places;
  });
}

}  // namespace ecotone
