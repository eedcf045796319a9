#include "problem/event_formulas.hpp"

#include "expression/derivative.hpp"
#include "expression/switches.hpp"
#include "expression/term.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

Term blur_of_the_time(Graph& graph, const Problem& problem) {
  return time_round_off * (Term{&graph, problem.model.time} + std::abs(problem.start_date));
}

Node forgiving_round_off(Problem& problem, Node formula) {
  Model& model = problem.model;
  Graph& graph = model.graph;
  const Nodes known = joined({model.time}, model.parameter_symbols());
  const Term blur = blur_of_the_time(graph, problem);
  const auto slack_of = [&](Term value) { return blur * abs(derivative(value, model.time)); };
  const auto forgive = [&](Graph::Entry& entry) {
    const Nodes operands(entry.operands().begin(), entry.operands().end());
    const auto is_known = [&](Node node) { return graph.uses_only(node, known); };
    if (!graph.depends_on(operands, {model.time}) || !std::ranges::all_of(operands, is_known))
      return;
    const Term a{&graph, operands.front()};
    const Term b{&graph, operands.back()};
    if (entry.op == Op::floor || entry.op == Op::driver) entry.slots[0] = (a + slack_of(a)).node;
    if (entry.op == Op::less) entry.slots[0] = (a + slack_of(a - b)).node;
    if (entry.op == Op::less_equal) entry.slots[0] = (a - slack_of(a - b)).node;
    if (entry.op == Op::equal) entry = {Op::less_equal, {abs(a - b).node, slack_of(a - b).node}};
    if (entry.op == Op::not_equal) entry = {Op::less, {slack_of(a - b).node, abs(a - b).node}};
    if (entry.op == Op::mod)
      entry = {Op::subtract, {a.node, (b * floor(a / b + slack_of(a / b))).node}};
  };
  return graph.substitute({formula}, {}, {}, forgive).front();
}

Node foreseeing_zeros(Problem& problem, Node condition) {
  constexpr double of_the_time = 1e-10;
  Model& model = problem.model;
  Graph& graph = model.graph;
  const Term soon = of_the_time * Term{&graph, model.time} + 100 * problem.nudge(0);
  const auto foresee = [&](Graph::Entry& entry) {
    if (entry.op != Op::less && entry.op != Op::less_equal && entry.op != Op::equal) return;
    const auto density = std::ranges::find(model.variables, entry.slots[0], &Variable::symbol);
    if (density == model.variables.end() || density->is_signed || density->is_algebraic ||
        graph.constant_value(entry.slots[1]) != 0.0)
      return;
    const Term ahead =
        Term{&graph, density->symbol} + soon * min(Term{&graph, density->equation}, 0);
    entry = {Op::less_equal, {ahead.node, entry.slots[1]}};
  };
  return graph.substitute({condition}, {}, {}, foresee).front();
}

// A density can come to rest at zero.
bool holds_for_no_time(const Model& model, Node condition) {
  const Graph& graph = model.graph;
  const auto equality = fleeting_equality(graph, {condition},
                                          joined({model.time}, model.state(), model.lag_symbols()));
  return equality && (graph.depends_on({*equality}, {model.time}) ||
                      graph.constant_value(graph[*equality].slots[1]) != 0.0);
}

}  // namespace ecotone
