#include "expression/switches.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "expression/term.hpp"

namespace ecotone {

double Switch::branch(double value) const {
  if (std::isnan(value)) return -HUGE_VAL;
  if (op == Op::floor) return std::floor(value);
  if (op == Op::driver) return driver->piece_at(value);
  if (value != 0) return value < 0 ? -1 : 1;
  return op == Op::less ? 1 : (op == Op::less_equal ? -1 : 0);
}

std::vector<Switch> switches_in(Graph& graph, const Nodes& roots) {
  using enum Switch::Kind;
  std::vector<Switch> switches;
  for (const Node node : graph.parts_of(roots)) {
    const Graph::Entry entry = graph[node];
    const Term a{&graph, entry.slots[0]};
    const Term b{&graph, entry.slots[1]};
    const Op op = entry.op;
    // 'not' and 'or' change only with the comparisons in them.
    if (is_comparison(op) && !(b.is_zero() && graph.is_condition(a.node))) {
      switches.push_back({jump, node, (a - b).node, op});
    } else if ((op == Op::min || op == Op::max) && !graph.is_condition(node)) {
      switches.push_back({kink, node, (a - b).node, Op::less});
    } else if (op == Op::abs) {
      switches.push_back({kink, node, a.node, Op::less});
    } else if (op == Op::floor || op == Op::mod) {
      switches.push_back({jump, node, (op == Op::mod ? a / b : a).node, Op::floor});
    } else if (op == Op::driver && !graph.constant_value(a.node)) {
      const auto driver = graph.driver_of(entry);
      switches.push_back({driver->is_held() ? jump : kink, node, a.node, op, driver});
    }
  }
  return switches;
}

Nodes weighing_parts(const Graph& graph, const Nodes& roots) {
  Nodes conditions = graph.parts_of(roots);
  std::erase_if(conditions, [&](Node node) {
    return !is_comparison(graph[node].op) && graph[node].op != Op::floor;
  });
  return graph.parts_of(roots, conditions);
}

std::optional<Node> fleeting_equality(const Graph& graph, const Nodes& roots,
                                      const Nodes& symbols) {
  for (const Node node : graph.parts_of(roots)) {
    const auto& [op, slots, value] = graph[node];
    if (op != Op::equal && op != Op::not_equal) continue;
    const Nodes sides = weighing_parts(graph, {slots[0], slots[1]});
    const auto may_rest = [&](Node part) {
      return graph[part].op == Op::min || graph[part].op == Op::max ||
             graph[part].op == Op::select || graph[part].op == Op::driver;
    };
    if (std::ranges::none_of(sides, may_rest) &&
        std::ranges::find_first_of(sides, symbols) != sides.end() &&
        (op == Op::equal || graph.constant_value(slots[1]) != 0.0))
      return node;
  }
  return std::nullopt;
}

std::vector<Sharpening> sharpenings_in(const Graph& graph, const Nodes& roots) {
  constexpr double least_sharp_power = 6;
  std::vector<Sharpening> found;
  std::map<Node, Sharpening> powers;  // Whole powers have become products.
  const auto as_power = [&](Node node) {
    return powers.contains(node) ? powers.at(node) : Sharpening{node, node, 1};
  };
  for (const Node node : weighing_parts(graph, roots)) {
    const auto& [op, slots, value] = graph[node];
    if (op == Op::exp || op == Op::tanh || op == Op::erf || op == Op::cosh || op == Op::atan2) {
      found.push_back({node, slots[0]});
    } else if (op == Op::divide) {
      found.push_back({node, slots[1], -1});
    } else if (op == Op::power) {
      constexpr double unknown_power = 20;
      found.push_back({node, slots[0], graph.constant_value(slots[1]).value_or(unknown_power)});
      if (!graph.constant_value(slots[1])) found.push_back({node, slots[1]});
    } else if (op == Op::multiply && as_power(slots[0]).argument == as_power(slots[1]).argument) {
      powers[node] = {node, as_power(slots[0]).argument,
                      as_power(slots[0]).exponent + as_power(slots[1]).exponent};
      if (powers[node].exponent >= least_sharp_power) found.push_back(powers[node]);
    }
  }
  std::erase_if(found, [&](const Sharpening& part) {
    return part.exponent > 0 && part.exponent < least_sharp_power;
  });
  return found;
}

}  // namespace ecotone
