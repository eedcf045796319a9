#include "problem/hoisting.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "problem/sampling.hpp"

namespace ecotone {
namespace {

// The largest parts that depend on the place, or are totals, and never change.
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
    if (entry.op == Op::total) placed.insert(node);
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

void name_the_totals(Hoisting& hoisting) {
  Model& model = hoisting.model;
  const Nodes totals = model.graph.totals_in(hoisting.expressions);
  std::map<Node, std::size_t> depth_of;
  for (const Node total : totals) {
    const Node integrand = model.graph[total].slots[0];
    std::size_t depth = 1;
    for (const Node inner : model.graph.totals_in({integrand}))
      depth = std::max(depth, depth_of[inner] + 1);
    hoisting.depth = std::max(hoisting.depth, depth_of[total] = depth);
    model.totals.push_back({model.graph.symbol(), integrand});
  }
  const Nodes symbols = model.total_symbols();
  for (Total& total : model.totals)
    total.integrand = model.graph.substitute({total.integrand}, totals, symbols).front();
  hoisting.expressions = model.graph.substitute(hoisting.expressions, totals, symbols);
}

}  // namespace

Nodes Hoisting::terms_of(Nodes symbols) const {
  for (Node& symbol : symbols) {
    const auto found = std::find(model.position.begin(), model.position.end(), symbol);
    if (found != model.position.end()) symbol = place_terms[found - model.position.begin()];
  }
  return symbols;
}

Fields Hoisting::sample(const Problem& problem, const Nodes& symbols, int threads) const {
  Fields fields(Layout(problem.grid), symbols.size());
  if (!symbols.empty()) sample_into(fields, problem, terms_of(symbols), 0, threads);
  return fields;
}

Hoisting hoist(const Model& model, const Nodes& in_cells, const Nodes& on_edges) {
  const Nodes edge_totals = model.graph.totals_in(on_edges);
  Nodes edge_integrands;
  for (const Node total : edge_totals) edge_integrands.push_back(model.graph[total].slots[0]);

  Hoisting hoisting{model, find_place_terms(model, joined(in_cells, edge_integrands)), {}};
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
  Nodes new_totals = rewritten(edge_integrands);
  for (Node& total : new_totals) total = graph.apply(Op::total, total);
  hoisting.expressions = rewritten(in_cells);
  hoisting.expressions =
      joined(hoisting.expressions, graph.substitute(on_edges, edge_totals, new_totals));
  name_the_totals(hoisting);
  return hoisting;
}

Hoisting hoist_equations(const Model& model) {
  Hoisting hoisting = hoist(model, model.equations());
  for (std::size_t i = 0; i < model.variables.size(); ++i)
    hoisting.model.variables[i].equation = hoisting.expressions[i];
  return hoisting;
}

}  // namespace ecotone
