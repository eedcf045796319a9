#include "model/thresholds.hpp"

#include <algorithm>

#include "expression/term.hpp"

namespace ecotone {
namespace {

bool guards_a_quotient(const Graph& graph, const Nodes& parts, const Switch& candidate) {
  const auto& [op, sides, value] = graph[candidate.node];
  if (!is_comparison(op)) return false;
  return std::ranges::any_of(parts, [&, &sides = sides](Node part) {
    const Graph::Entry& entry = graph[part];
    if (entry.op != Op::divide && entry.op != Op::log) return false;
    const Node guarded = entry.slots[entry.op == Op::divide ? 1 : 0];
    return (sides[0] == guarded && graph.constant_value(sides[1]) == 0.0) ||
           (sides[1] == guarded && graph.constant_value(sides[0]) == 0.0);
  });
}

// A bell has its foot where it has fallen to about 1e-4. Two steep edges make a pulse between them.
std::vector<Switch> pulses_in(Graph& graph, const Node root, const Nodes& solution) {
  constexpr double foot = 9;
  std::vector<Switch> bells;
  std::vector<Switch> edges;
  const std::vector<Sharpening> sharp = sharpenings_in(graph, {root});
  for (const auto& [node, argument, exponent] : sharp) {
    if (exponent != 0 || !graph.depends_on({argument}, solution)) continue;
    const Op op = graph[node].op;
    const bool has_a_square = std::ranges::any_of(graph.parts_of({argument}), [&](Node part) {
      const Graph::Entry& entry = graph[part];
      return entry.op == Op::multiply && entry.slots[0] == entry.slots[1] &&
             graph.depends_on({part}, solution);
    });
    const bool is_in_a_denominator =
        std::ranges::any_of(sharp, [&, node = node](const auto& other) {
          return other.exponent < 0 &&
                 std::ranges::binary_search(graph.parts_of({other.argument}), node);
        });
    const Term h{&graph, argument};
    if (op == Op::cosh || (op == Op::exp && has_a_square)) {
      bells.push_back({Switch::Kind::pulse, node, (abs(h) - foot).node, Op::less});
    } else if (op != Op::exp || is_in_a_denominator) {
      edges.push_back({Switch::Kind::pulse, node, argument, Op::less});
    }
  }
  return edges.size() > 1 ? joined(bells, edges) : bells;
}

}  // namespace

std::vector<Switch> thresholds_in(Graph& graph, const Model& model, const Nodes& roots) {
  const Nodes solution = model.solution_symbols();
  const Nodes parts = graph.parts_of(roots);
  std::vector<Switch> thresholds = switches_in(graph, roots);
  std::erase_if(thresholds, [&](const Switch& candidate) {
    const Nodes gap{candidate.gap};
    const bool moves = graph.depends_on(gap, {model.time}) && graph.depends_on(gap, model.place());
    return (!moves && !graph.depends_on(gap, solution)) ||
           guards_a_quotient(graph, parts, candidate);
  });
  for (const Node root : roots) thresholds = joined(thresholds, pulses_in(graph, root, solution));
  return thresholds;
}

bool may_turn(const Model& model, const Switch& threshold) {
  const Graph& graph = model.graph;
  const Nodes solution = model.solution_symbols();
  return std::ranges::any_of(graph.parts_of({threshold.gap}), [&](Node part) {
    const auto& [op, slots, value] = graph[part];
    const Nodes used = graph.used_among({slots[0]}, solution);
    if (op == Op::multiply) return graph.depends_on({slots[1]}, used);
    return (op == Op::sin || op == Op::cos) && !used.empty();
  });
}

bool has_jumps(const Model& model) {
  Graph graph = model.graph;
  return std::ranges::any_of(thresholds_in(graph, model, model.equations()),
                             [](const Switch& found) { return found.kind == Switch::Kind::jump; });
}

bool has_kinks(const Model& model) {
  Graph graph = model.graph;
  return std::ranges::any_of(thresholds_in(graph, model, model.equations()),
                             [](const Switch& found) { return found.kind != Switch::Kind::pulse; });
}

}  // namespace ecotone
