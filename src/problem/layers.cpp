#include "problem/layers.hpp"

#include <algorithm>
#include <utility>

#include "expression/derivative.hpp"
#include "model/constraints.hpp"
#include "model/thresholds.hpp"
#include "problem/tangent.hpp"
#include "support/tuning.hpp"

namespace ecotone {
namespace {

// The time in which the state crosses a layer. A fixed step could follow nothing faster.
double layer_time(const Problem& problem) {
  return problem.step.value_or(tuning::layer_time * problem.tolerance * problem.end);
}

// The rate at which `quantity` changes, where the species have those rates and t has `pace`.
Term rate_of(Model& model, Node quantity, Nodes rates, double pace) {
  Graph& graph = model.graph;
  const Nodes symbols = joined(model.species_symbols(), Nodes{model.time});
  rates.push_back(graph.constant(pace));
  const Nodes following = algebraic_changes(graph, model, symbols, rates);
  return {&graph, differentiate_along(graph, {quantity}, joined(symbols, model.algebraic_symbols()),
                                      joined(rates, following))[0]};
}

// By how much faster `quantity` falls under `lower` than under `higher`.
Term loss_of(Model& model, Node quantity, const Nodes& higher, const Nodes& lower) {
  Nodes gaps(higher.size(), model.graph.constant(0));
  for (std::size_t i = 0; i < gaps.size(); ++i) {
    if (higher[i] != lower[i]) gaps[i] = model.graph.apply(Op::subtract, higher[i], lower[i]);
  }
  return rate_of(model, quantity, gaps, 0);
}

// Marks the species that `quantity` vanishes with, unless its `loss` does so too. True if any.
bool mark_running_out(Model& model, Node quantity, const Nodes& higher, const Nodes& lower) {
  Graph& graph = model.graph;
  bool is_any = false;
  for (std::size_t i = 0; i < model.species_count(); ++i) {
    Variable& species = model.variables[i];
    const Nodes empty =
        graph.substitute({quantity, higher[i], lower[i]}, {species.symbol}, {graph.constant(0)});
    if (species.is_signed || graph.constant_value(empty[0]) != 0.0 || empty[1] == empty[2] ||
        graph.constant_value(graph.apply(Op::subtract, empty[1], empty[2])) == 0.0)
      continue;
    species.runs_out = is_any = true;
  }
  return is_any;
}

// The comparisons of two sides, whichever way round they are written.
struct Surface {
  std::array<Node, 2> sides;
  Nodes comparisons;

  // `rates`, where the first side is the lower (0) or the higher (1).
  [[nodiscard]] Nodes rates_where(Graph& graph, const Nodes& rates, std::size_t side) const {
    Nodes truths;
    for (const Node comparison : comparisons)
      truths.push_back(graph.constant(graph[comparison].slots[0] == sides[side] ? 1 : 0));
    return graph.substitute(rates, comparisons, truths);
  }
};

// A gap's rate must be known in each cell, and its jump must reach the rates directly.
std::vector<Surface> surfaces_in(Model& model) {
  Graph& graph = model.graph;
  const Nodes equations = model.equations();
  const Nodes indirect =
      graph.parts_of(joined(model.constraints(), graph.nonlocal_parts_of(equations)));
  std::vector<Surface> surfaces;
  for (const Switch& threshold : thresholds_in(graph, model, model.rates())) {
    if (threshold.kind != Switch::Kind::jump ||
        (threshold.op != Op::less && threshold.op != Op::less_equal) ||
        graph.depends_on({threshold.gap}, model.lag_symbols()) ||
        !graph.nonlocal_parts_of({threshold.gap}).empty() ||
        std::ranges::binary_search(indirect, threshold.node))
      continue;
    const auto slots = graph[threshold.node].slots;
    const std::array sides{std::min(slots[0], slots[1]), std::max(slots[0], slots[1])};
    auto known = std::ranges::find(surfaces, sides, &Surface::sides);
    if (known == surfaces.end()) known = surfaces.insert(known, {sides, {}});
    known->comparisons.push_back(threshold.node);
  }
  return surfaces;
}

Term at_most(Term a, Term b) { return operate(Op::less_equal, a, b); }

Term is_attracting(Term rising, Term falling, Term jump) {
  const Term zero = jump.number(0);
  return at_most(zero, rising) * at_most(falling, zero) * (0 < jump);
}

struct Layer {
  Term holds;  // Whether the mixture takes the place of the typed rates.
  Term share;  // θ
};

// `jump` is g'_below - g'_above. An empty stock that is fed is held a little above zero, which
// gives its errors a scale.
Layer layer_of(Problem& problem, const Surface& surface, const Nodes& below, const Nodes& above,
               Term jump, bool is_at_zero) {
  const Term first{jump.graph, surface.sides[0]};
  const Term second{jump.graph, surface.sides[1]};
  const Term gap = first - second;
  const Term size = abs(first) + abs(second);
  const Term zero = gap.number(0);
  const double share_at_zero = first.is_zero() ? 1 : 0;

  const Term rising = rate_of(problem.model, gap.node, below, 1);
  const Term falling = rate_of(problem.model, gap.node, above, 1);
  const Term share = rising / jump;
  const Term offset = is_at_zero ? tuning::layer_offset * (share - share_at_zero) : zero;
  if (!problem.has_dense_output()) {
    const double part = problem.step ? 0 : tuning::crossing_part * problem.tolerance;
    // A step that lands on a threshold needs no layer to stop there.
    const Term holds = problem.lands_on_thresholds() ? (0 < rising) * (falling < 0)
                                                     : is_attracting(rising, falling, jump);
    return {holds, clamp(share - offset + gap / (part * size + layer_time(problem) * jump), zero,
                         gap.number(1))};
  }
  // Steps land on the layer's edge, and need not resolve it. The layer is wider than their errors,
  // and the state rests off the threshold itself, lest round-off cross that.
  constexpr double relaxations = 1000;
  const Term width = std::pow(problem.tolerance, 0.75) * size +
                     tuning::layer_time * problem.tolerance * problem.end * jump;
  const Term rest = (is_at_zero ? offset : gap.number(0.25)) * width;
  return {(0 < rising) * (falling < 0) * at_most(abs(gap), width),
          share + (gap - rest) / (jump * (problem.end / relaxations))};
}

// False if crossing the surface leaves the gap's rate as it is.
bool add_layer(Problem& problem, const Surface& surface, const Nodes& rates) {
  Model& model = problem.model;
  Graph& graph = model.graph;
  const auto term = [&](Node node) { return Term{&graph, node}; };
  const Term gap = term(surface.sides[0]) - term(surface.sides[1]);
  const Nodes below = surface.rates_where(graph, rates, 0);
  const Nodes above = surface.rates_where(graph, rates, 1);
  const Term jump = loss_of(model, gap.node, below, above);
  if (jump.is_zero()) return false;
  const bool is_at_zero = mark_running_out(model, gap.node, below, above);

  const auto [slides, share] = layer_of(problem, surface, below, above, jump, is_at_zero);
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if (below[i] == above[i]) continue;
    const Term mixture = (1 - share) * term(below[i]) + share * term(above[i]);
    Node& equation = model.variables[i].equation;
    equation = (equation == rates[i] ? where(slides, mixture, term(equation))
                                     : term(equation) + where(slides, mixture - term(rates[i]), 0))
                   .node;
  }
  return true;
}

}  // namespace

// Each layer is built on those before it, so that the state can slide along several at once. That
// triples the formulas, so later layers are built on the rates as typed.
Problem with_sliding(Problem problem) {
  constexpr int most_nested = 3;
  if (std::exchange(problem.has_layers, true) || problem.has_noise()) return problem;
  const Nodes typed = problem.typed_rates = problem.model.rates();
  int count = 0;
  for (const Surface& surface : surfaces_in(problem.model)) {
    if (add_layer(problem, surface, count < most_nested ? problem.model.rates() : typed)) ++count;
  }
  return problem;
}

std::map<Node, Node> sliding_conditions(Model& model) {
  Graph& graph = model.graph;
  const Nodes rates = model.rates();
  std::map<Node, Node> conditions;
  for (const Surface& surface : surfaces_in(model)) {
    const Node gap = graph.apply(Op::subtract, surface.sides[0], surface.sides[1]);
    const Nodes below = surface.rates_where(graph, rates, 0);
    const Nodes above = surface.rates_where(graph, rates, 1);
    const Term holds = is_attracting(rate_of(model, gap, below, 1), rate_of(model, gap, above, 1),
                                     loss_of(model, gap, below, above));
    for (const Node comparison : surface.comparisons) conditions[comparison] = holds.node;
  }
  return conditions;
}

Problem with_safe_roots(Problem problem) {
  Model& model = problem.model;
  Graph& graph = model.graph;
  const auto term = [&](Node node) { return Term{&graph, node}; };
  Nodes densities;
  for (const Variable& variable : std::span(model.variables).first(model.species_count())) {
    if (!variable.is_signed) densities.push_back(variable.symbol);
  }
  const Nodes rates = model.rates();
  Nodes roots;
  Nodes safe_roots;
  for (const Node node : graph.parts_of(joined(rates, problem.movement_formulas()))) {
    Graph::Entry entry = graph[node];
    const bool is_power = entry.op == Op::power;
    if (!is_power && entry.op != Op::sqrt) continue;
    const Nodes used = graph.used_among({entry.slots[0]}, densities);
    if (used.empty() || !graph.nonlocal_parts_of({node}).empty()) continue;
    const Term base = term(graph.substitute({entry.slots[0]}, roots, safe_roots)[0]);
    const Term exponent = is_power ? term(entry.slots[1]) : base.number(0.5);
    Nodes positive_parts;
    for (const Node density : used) positive_parts.push_back(max(term(density), 0).node);
    const Term is_undefined = (base < 0) * (floor(exponent) < exponent);
    entry.slots[0] = where(is_undefined, substituted(base, used, positive_parts), base).node;
    Term root = term(graph.apply(entry));

    const Nodes without = graph.substitute(rates, {node}, {graph.constant(0)});
    const Nodes with = graph.substitute(rates, {node}, {graph.constant(1)});
    if (graph.constant_value(exponent.node).value_or(0) < 1 &&

        mark_running_out(model, graph[node].slots[0], without, with) &&
        !problem.has_dense_output() && !problem.has_noise()) {
      const Term loss = loss_of(model, graph[node].slots[0], without, with);
      const Term linear = base / (layer_time(problem) * loss);
      root = where((0 < loss) * (exponent < 1) * at_most(linear, root), linear, root);
    }
    roots.push_back(node);
    safe_roots.push_back(root.node);
  }
  const auto make_safe = [&](Node& formula, bool /*is_on_a_boundary*/) {
    formula = graph.substitute({formula}, roots, safe_roots)[0];
  };
  if (roots.empty()) return problem;
  for (Variable& species : std::span(model.variables).first(rates.size()))
    make_safe(species.equation, false);
  for (Movement& movement : problem.movements) {
    if (!movement.noise) movement.visit_formulas(make_safe);
  }
  return problem;
}

}  // namespace ecotone
