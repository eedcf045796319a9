#include "model/delays.hpp"

#include <algorithm>

#include "expression/evaluator.hpp"
#include "expression/term.hpp"

namespace ecotone {
namespace {

Node lag_symbol(Model& model, std::size_t variable, double delay, Node formula) {
  for (const Lag& lag : model.lags) {
    if (lag.variable == variable && lag.delay == delay) return lag.symbol;
  }
  model.lags.push_back({variable, delay, model.graph.symbol(), formula});
  return model.lags.back().symbol;
}

}  // namespace

std::optional<double> delay_of(Model& model, Node moment) {
  Graph& graph = model.graph;
  const Nodes parameters = model.parameter_symbols();
  const auto is_constant = [&](Node node) { return graph.uses_only(node, parameters); };
  for (Node rest = moment; rest != model.time;) {
    const Graph::Entry entry = graph[rest];
    if ((entry.op == Op::add || entry.op == Op::subtract) && is_constant(entry.slots[1])) {
      rest = entry.slots[0];
    } else if (entry.op == Op::add && is_constant(entry.slots[0])) {
      rest = entry.slots[1];
    } else {
      return std::nullopt;
    }
  }
  return -Evaluator(graph, joined({model.time}, parameters),
                    {moment})(joined({0.0}, model.parameter_values()))[0];
}

Node delayed(Model& model, Node expression, Node moment, double delay) {
  if (delay == 0) return expression;
  const Node zero = model.graph.constant(0);
  const Term formula = -substituted({&model.graph, moment}, {model.time}, {zero});
  Nodes from{model.time};
  Nodes to{(Term{&model.graph, model.time} - formula).node};
  std::vector<Lag> known = model.lags;
  for (std::size_t i = 0; i < model.variables.size(); ++i)
    known.push_back({i, 0, model.variables[i].symbol, zero});
  for (const Lag& lag : known) {
    if (!model.graph.depends_on({expression}, {lag.symbol})) continue;
    from.push_back(lag.symbol);
    to.push_back(lag_symbol(model, lag.variable, lag.delay + delay,
                            (Term{&model.graph, lag.formula} + formula).node));
  }
  return model.graph.substitute({expression}, from, to)[0];
}

}  // namespace ecotone
