#include "problem/moving_jumps.hpp"

#include <fmt/format.h>

#include "expression/term.hpp"
#include "model/thresholds.hpp"
#include "problem/all_thresholds.hpp"
#include "problem/parameter_change.hpp"

namespace ecotone {
namespace {

constexpr const char* smooth_it = "smooth the jump, with tanh for example";

// The jumps whose gaps use the parameter and some of `symbols`, and besides only parameters and
// `others`.
std::vector<Switch> jumps_moved_in(Graph& graph, const Model& model, const Nodes& formulas,
                                   const Differentiation& wanted, const Nodes& symbols,
                                   const Nodes& others = {}) {
  const Node parameter = model.parameters[wanted.parameter].symbol;
  if (!graph.depends_on(formulas, {parameter}) || !graph.depends_on(formulas, symbols)) return {};
  std::vector<Switch> jumps = switches_in(graph, formulas);
  std::erase_if(jumps, [&](const Switch& found) {
    return found.kind != Switch::Kind::jump || !graph.depends_on({found.gap}, {parameter}) ||
           !graph.depends_on({found.gap}, symbols) ||
           !graph.uses_only(found.gap, joined(model.parameter_symbols(), symbols, others));
  });
  return jumps;
}

// At one moment, a jump in the place and the time is one in the place.
bool moves_an_edge(const Problem& problem, const Nodes& formulas, const Differentiation& wanted,
                   bool is_at_a_moment) {
  const Model& model = problem.model;
  Graph graph = model.graph;
  Nodes place = model.place();
  for (const Draw& draw : problem.draws) place.push_back(draw.symbol);
  return !jumps_moved_in(graph, model, formulas, wanted, place,
                         is_at_a_moment ? Nodes{model.time} : Nodes())
              .empty();
}

// Where neighbouring cells lie on either side of a threshold, an edge lies between them.
bool has_an_edge_in_the_state(const Problem& problem, const Nodes& formulas) {
  const Model& model = problem.model;
  Graph graph = model.graph;
  const Nodes solution = joined(model.state(), model.lag_symbols());
  return !problem.grid.axes.empty() &&
         std::ranges::any_of(thresholds_in(graph, model, formulas), [&](const Switch& found) {
           const Nodes in_the_cell = graph.parts_of({found.gap}, graph.totals_in({found.gap}));
           return found.kind == Switch::Kind::jump &&
                  std::ranges::find_first_of(in_the_cell, solution) != in_the_cell.end();
         });
}

std::string edge_in_words(const Problem& problem) {
  return fmt::format("it moves a sharp edge from cell to cell; {}{}", smooth_it,
                     problem.places_edges ? "" : R"(, or set domain.sampling = "subcell")");
}

}  // namespace

Node pulses_of(Model& model, Node formula, const Differentiation& wanted) {
  constexpr double nudge = 1e-6;
  Graph& graph = model.graph;
  const auto term = [&](Node node) { return Term{&graph, node}; };
  const std::vector<Switch> jumps = jumps_moved_in(graph, model, {formula}, wanted, {model.time});
  if (jumps.empty()) return graph.constant(0);
  const Node parameter = model.parameters[wanted.parameter].symbol;
  const auto moved_by = [&](double amount) {
    const Node moved = (term(parameter) + amount * wanted.change).node;
    Nodes from;
    Nodes to;
    for (const Switch& jump : jumps) {
      const Graph::Entry entry = graph[from.emplace_back(jump.node)];
      // The smooth part of a remainder has its slope already.
      const Term steps = floor(term(jump.gap));
      to.push_back((entry.op == Op::mod
                        ? term(jump.node) + term(entry.slots[1]) *
                                                (steps - substituted(steps, {parameter}, {moved}))
                        : substituted(term(jump.node), {parameter}, {moved}))
                       .node);
    }
    return substituted(term(formula), from, to);
  };
  return ((moved_by(nudge) - moved_by(-nudge)) / (2 * nudge)).node;
}

void require_followed_jumps(const Problem& problem, const Differentiation& wanted) {
  const Model& model = problem.model;
  const auto refuse = [&](const std::string& reason) { throw no_derivative(wanted.name, reason); };
  if (has_jumps_beside_the_rates(problem))
    refuse(fmt::format("a constraint, the movement or a boundary jumps at a threshold; {}",
                       smooth_it));
  Graph graph = model.graph;
  const Nodes equations = model.equations();
  if (!jumps_moved_in(graph, model, model.constraints(), wanted, {model.time}).empty())
    refuse(fmt::format("it moves the time at which a constraint jumps; {}", smooth_it));

  Nodes lasting = joined(equations, problem.movement_formulas());
  for (const Movement& movement : problem.movements) {
    // On a line, the faces take the exact mean across an edge.
    if (movement.formula && !(problem.places_edges && problem.grid.axes.size() == 1 &&
                              model.is_of_the_position_alone(*movement.formula)))
      lasting.push_back(*movement.formula);
  }
  if (moves_an_edge(problem, lasting, wanted, false) ||
      moves_an_edge(problem, joined(problem.initial, problem.history, problem.event_formulas()),
                    wanted, true))
    refuse(edge_in_words(problem));
  for (const Event& event : problem.events) {
    Nodes formulas;
    for (const Event::Change& change : event.changes) formulas.push_back(change.formula);
    // Such a condition as total(n > 1) > 0 turns when one cell crosses, and has no rate there.
    if (event.condition && !formulas.empty()) formulas.push_back(*event.condition);
    if (has_an_edge_in_the_state(problem, formulas))
      refuse(fmt::format("the event '{}' jumps at a threshold, cell by cell; {}", event.name,
                         smooth_it));
  }
}

std::string jump_in_an_observable(const Problem& problem, const Observable& observable,
                                  const Differentiation& wanted) {
  const Graph& graph = problem.model.graph;
  Nodes formulas = graph.nonlocal_parts_of({observable.formula});
  for (const FrontPosition& front : problem.observables.fronts) {
    if (graph.depends_on({observable.formula}, {front.symbol})) formulas.push_back(front.gap);
  }
  if (has_an_edge_in_the_state(problem, formulas))
    return fmt::format("{} has no derivative: it counts the cells beyond a threshold; {}.",
                       observable.name, smooth_it);
  if (!moves_an_edge(problem, formulas, wanted, true)) return "";
  return fmt::format("{} has no derivative by {}: {}.", observable.name, wanted.name,
                     edge_in_words(problem));
}

}  // namespace ecotone
