#include "solver/separation.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "solver/sampling.hpp"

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

void name_the_totals(Separation& separation) {
  Model& model = separation.model;
  const Nodes totals = model.graph.totals_in(separation.expressions);
  std::map<Node, std::size_t> depth_of;
  for (const Node total : totals) {
    const Node integrand = model.graph[total].slots[0];
    std::size_t depth = 1;
    for (const Node inner : model.graph.totals_in({integrand}))
      depth = std::max(depth, depth_of[inner] + 1);
    separation.depth = std::max(separation.depth, depth_of[total] = depth);
    model.totals.push_back({model.graph.symbol(), integrand});
  }
  const Nodes symbols = model.total_symbols();
  for (Total& total : model.totals)
    total.integrand = model.graph.substitute({total.integrand}, totals, symbols).front();
  separation.expressions = model.graph.substitute(separation.expressions, totals, symbols);
}

}  // namespace

Nodes Separation::terms_of(Nodes symbols) const {
  for (Node& symbol : symbols) {
    const auto found = std::find(model.position.begin(), model.position.end(), symbol);
    if (found != model.position.end()) symbol = place_terms[found - model.position.begin()];
  }
  return symbols;
}

Fields Separation::sample(const Problem& problem, const Nodes& symbols, int threads) const {
  Fields fields(Layout(problem.grid), symbols.size());
  if (!symbols.empty()) sample_into(fields, problem, terms_of(symbols), 0, threads);
  return fields;
}

Separation separate(const Model& model, const Nodes& in_cells, const Nodes& on_edges) {
  const Nodes edge_totals = model.graph.totals_in(on_edges);
  Nodes edge_integrands;
  for (const Node total : edge_totals) edge_integrands.push_back(model.graph[total].slots[0]);

  Separation separation{model, find_place_terms(model, joined(in_cells, edge_integrands)), {}};
  Model& separated = separation.model;
  Graph& graph = separated.graph;
  separated.position.clear();
  separated.maps.clear();
  for (const Node term : separation.place_terms) {
    separated.position.push_back(graph.symbol());
    if (term == model.habitat) separated.habitat = separated.position.back();
  }
  const auto rewritten = [&](const Nodes& nodes) {
    return graph.substitute(nodes, separation.place_terms, separated.position);
  };
  Nodes new_totals = rewritten(edge_integrands);
  for (Node& total : new_totals) total = graph.apply(Op::total, total);
  separation.expressions = rewritten(in_cells);
  separation.expressions =
      joined(separation.expressions, graph.substitute(on_edges, edge_totals, new_totals));
  name_the_totals(separation);
  return separation;
}

Separation separate_equations(const Model& model) {
  Separation separation = separate(model, model.equations());
  for (std::size_t i = 0; i < model.variables.size(); ++i)
    separation.model.variables[i].equation = separation.expressions[i];
  return separation;
}

}  // namespace ecotone
