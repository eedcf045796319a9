#include "problem/season.hpp"

#include <numbers>

#include "ecotone/support/errors.hpp"
#include "expression/derivative.hpp"
#include "expression/evaluator.hpp"
#include "expression/switches.hpp"

namespace ecotone {
namespace {

bool goes_round(const Graph& graph, Node node) {
  const Graph::Entry& entry = graph[node];
  if (const auto driver = graph.driver_of(entry)) return std::isinf(driver->span()[1]);
  return entry.op == Op::sin || entry.op == Op::cos || entry.op == Op::mod;
}

// That of a part that goes round, where its argument is straight in the time. Otherwise NaN.
double period_of(Graph& graph, const Model& model, Node part) {
  const Graph::Entry entry = graph[part];
  Node turn = entry.op == Op::mod ? entry.slots[1] : graph.constant(2 * std::numbers::pi);
  if (const auto driver = graph.driver_of(entry)) turn = graph.constant(driver->period());
  const Term period = abs(Term{&graph, turn} / derivative({&graph, entry.slots[0]}, model.time));
  const Nodes parameters = model.parameter_symbols();
  return graph.uses_only(period.node, parameters)
             ? Evaluator(graph, parameters, {period.node})(model.parameter_values())[0]
             : NAN;
}

std::optional<double> common_multiple_of(const std::vector<double>& periods) {
  constexpr int most_multiples = 24;
  constexpr double round_off = 1e-9;
  if (periods.empty() || !std::ranges::all_of(periods, [](double own) { return own > 0; }))
    return std::nullopt;
  for (int multiple = 1; multiple <= most_multiples; ++multiple) {
    const double common = multiple * std::ranges::max(periods);
    const auto divides = [&](double own) {
      return std::abs(std::remainder(common, own)) < round_off * common;
    };
    if (std::ranges::all_of(periods, divides)) return common;
  }
  return std::nullopt;
}

}  // namespace

Repeats repeats_of(const Problem& problem, const Nodes& formulas) {
  const Model& model = problem.model;
  Graph graph = model.graph;
  Nodes rounds = graph.parts_of(formulas);
  std::erase_if(rounds, [&](Node node) { return !goes_round(graph, node); });
  const auto has_a_trend = [&](const Nodes& roots) {
    return std::ranges::binary_search(graph.parts_of(roots, rounds), model.time);
  };
  if (has_a_trend(formulas)) return {false};
  std::vector<double> periods;
  for (const Node part : rounds) {
    if (has_a_trend({graph[part].slots[0]})) periods.push_back(period_of(graph, model, part));
  }
  std::erase(periods, HUGE_VAL);
  for (const Event& event : problem.events) {
    if (event.condition) continue;
    if (event.interval == 0) return {false};
    periods.push_back(event.interval);
  }
  const std::optional<double> common = common_multiple_of(periods);
  double longest = common.value_or(0);
  for (const double own : periods) longest = std::fmax(longest, own);
  return {true, common, longest};
}

double period_of_the_seasons(const Model& model, Node parameter) {
  const auto refuse = [](const std::string& cause) {
    return InputError("the reactions depend on t, and " + cause + "; use 'ecotone sweep'");
  };
  Graph graph = model.graph;
  const Nodes equations = model.equations();
  for (const Switch& found : switches_in(graph, equations)) {
    if (graph.depends_on({found.gap}, {model.time}))
      throw refuse("switch with it, where only smooth seasons can be followed");
  }
  const Nodes parameters = model.parameter_symbols();
  double longest = 0;
  for (const Node part : graph.parts_of(equations)) {
    if (graph[part].op != Op::sin && graph[part].op != Op::cos) continue;
    const Node speed = derivative({&graph, graph[part].slots[0]}, model.time).node;
    if (!graph.uses_only(speed, parameters)) continue;
    if (graph.depends_on({speed}, {parameter}))
      throw refuse("their period follows the varied value");
    const double value = Evaluator(graph, parameters, {speed})(model.parameter_values())[0];
    if (value != 0) longest = std::max(longest, 2 * std::numbers::pi / std::abs(value));
  }

  const Nodes inputs = joined({model.time}, parameters, model.state(), model.lag_symbols());
  Evaluator rates(graph, inputs, equations);
  std::vector<double> values = joined({0.0}, model.parameter_values());
  while (values.size() < inputs.size())
    values.push_back(1 / std::sqrt(2.0 + static_cast<double>(values.size())));
  const auto repeats_after = [&](double period) {
    constexpr double round_off = 1e-9;
    for (const double fraction : {0.137, 0.411, 0.873}) {
      values[0] = fraction * longest;
      const std::vector<double> now = rates(values);
      values[0] += period;
      const std::vector<double>& later = rates(values);
      for (std::size_t i = 0; i < now.size(); ++i) {
        if (std::abs(later[i] - now[i]) > round_off * std::abs(now[i])) return false;
      }
    }
    return true;
  };
  // The square of a sine has half its period.
  constexpr int most_halves = 24;
  for (int halves = 1; longest > 0 && halves <= most_halves; ++halves) {
    if (repeats_after(halves * longest / 2)) return halves * longest / 2;
  }
  throw refuse("have no period, so there are no steady states or cycles to follow");
}

}  // namespace ecotone
