#include "problem/season.hpp"

#include <map>
#include <numbers>

#include "ecotone/support/errors.hpp"
#include "expression/derivative.hpp"
#include "expression/evaluator.hpp"
#include "expression/switches.hpp"
#include "problem/event_formulas.hpp"

namespace ecotone {
namespace {

constexpr double slight_share = 1e-9;

bool goes_round(const Graph& graph, Node node) {
  const Graph::Entry& entry = graph[node];
  if (const auto driver = graph.driver_of(entry)) return std::isinf(driver->span()[1]);
  return entry.op == Op::sin || entry.op == Op::cos || entry.op == Op::mod;
}

// Each part of a formula is a slope times t plus something that repeats, or else has the slope NaN.
// So t - floor(t) repeats, as mod(t, 1) does.
class Trends {
 public:
  Trends(const Graph& graph, const Model& model, const Nodes& formulas)
      : graph_(graph), model_(model) {
    for (const Node part : graph.parts_of(formulas)) slopes_[part] = slope_of(part);
  }

  [[nodiscard]] bool has_one(Node part) const { return slopes_.at(part) != 0; }

  std::vector<double> periods;  ///< They are NaN where the argument is not straight in the time.

 private:
  [[nodiscard]] double value_of(Node node) const {
    const Nodes parameters = model_.parameter_symbols();
    return graph_.uses_only(node, parameters)
               ? Evaluator(graph_, parameters, {node})(model_.parameter_values())[0]
               : NAN;
  }

  // The argument of a part that goes round comes back after so much.
  [[nodiscard]] double turn_of(const Graph::Entry& entry) const {
    if (const auto driver = graph_.driver_of(entry)) return driver->period();
    return entry.op == Op::mod ? value_of(entry.slots[1]) : 2 * std::numbers::pi;
  }

  double slope_of(Node part) {
    if (part == model_.time) return 1;
    const Graph::Entry& entry = graph_[part];
    const auto operands = entry.operands();
    if (std::ranges::none_of(operands, [&](Node node) { return has_one(node); })) return 0;
    const double a = slopes_.at(operands.front());
    const double b = slopes_.at(operands.back());
    const bool alternates = entry.op == Op::power && value_of(operands.front()) == -1;
    if (alternates || goes_round(graph_, part)) {
      periods.push_back(std::abs(alternates ? 2 / b : turn_of(entry) / a));
      return 0;
    }
    const auto without_round_off = [&](double sum) {
      return std::abs(sum) <= slight_share * std::abs(a) ? 0 : sum;
    };
    switch (entry.op) {
      case Op::floor:
        periods.push_back(std::abs(1 / a));
        return a;
      case Op::negate:
        return -a;
      case Op::add:
        return without_round_off(a + b);
      case Op::subtract:
        return without_round_off(a - b);
      case Op::multiply:
        return a == 0 ? b * value_of(operands.front()) : a * value_of(operands.back());
      case Op::divide:
        return a / value_of(operands.back());
      default:
        return NAN;
    }
  }

  const Graph& graph_;
  const Model& model_;
  std::map<Node, double> slopes_;
};

std::optional<double> common_multiple_of(const std::vector<double>& periods) {
  constexpr int most_multiples = 24;
  if (periods.empty() || !std::ranges::all_of(periods, [](double own) { return own > 0; }))
    return std::nullopt;
  for (int multiple = 1; multiple <= most_multiples; ++multiple) {
    const double common = multiple * std::ranges::max(periods);
    const auto divides = [&](double own) {
      return std::abs(std::remainder(common, own)) < slight_share * common;
    };
    if (std::ranges::all_of(periods, divides)) return common;
  }
  return std::nullopt;
}

}  // namespace

Repeats repeats_of(const Problem& problem, const Nodes& formulas) {
  const Model& model = problem.model;
  Graph graph = model.graph;
  const Nodes as_written =
      graph.substitute(formulas, {blur_of_the_time(graph, problem).node}, {graph.constant(0)});
  const Trends trends(graph, model, as_written);
  if (std::ranges::any_of(as_written, [&](Node root) { return trends.has_one(root); }))
    return {false};
  std::vector<double> periods = trends.periods;
  double from = 0;
  std::erase(periods, HUGE_VAL);
  for (const Event& event : problem.events) {
    if (event.condition) continue;
    if (event.interval == 0) return {false};
    periods.push_back(event.interval);
    from = std::max(from, event.first - event.interval);
  }
  const std::optional<double> common = common_multiple_of(periods);
  double longest = common.value_or(0);
  for (const double own : periods) longest = std::fmax(longest, own);
  return {true, common, longest, from};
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
    for (const double fraction : {0.137, 0.411, 0.873}) {
      values[0] = fraction * longest;
      const std::vector<double> now = rates(values);
      values[0] += period;
      const std::vector<double>& later = rates(values);
      for (std::size_t i = 0; i < now.size(); ++i) {
        if (std::abs(later[i] - now[i]) > slight_share * std::abs(now[i])) return false;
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
