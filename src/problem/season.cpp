#include "problem/season.hpp"

#include <numbers>

#include "ecotone/support/errors.hpp"
#include "expression/derivative.hpp"
#include "expression/evaluator.hpp"
#include "expression/switches.hpp"

namespace ecotone {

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
