#include "problem/laplacian_terms.hpp"

#include "expression/derivative.hpp"
#include "expression/spatial_derivative.hpp"
#include "expression/switches.hpp"

namespace ecotone {
namespace {

// It stands for rest + Σ coefficient derivative(operand).
struct Separated {
  Node rest;
  std::map<Node, Node> coefficients{};  // The key is the operand.
};

bool is_the_same_everywhere(const Model& model, Node formula) {
  const Graph& graph = model.graph;
  const Nodes varying = joined(model.state(), model.lag_symbols(), model.place());
  return std::ranges::none_of(
      graph.parts_of({formula}, graph.totals_in({formula})), [&](Node part) {
        return graph[part].op == Op::spatial_derivative || graph[part].op == Op::convolve ||
               std::ranges::count(varying, part) > 0;
      });
}

// The operands in which that node is linear, where the others are the same everywhere.
std::vector<int> linear_operands(const Model& model, const Graph::Entry& entry) {
  const auto is_uniform = [&](int k) { return is_the_same_everywhere(model, entry.slots[k]); };
  switch (entry.op) {
    case Op::negate:
      return {0};
    case Op::add:
    case Op::subtract:
      return {0, 1};
    case Op::multiply:
      if (is_uniform(0)) return {1};
      [[fallthrough]];
    case Op::divide:
      return is_uniform(1) ? std::vector{0} : std::vector<int>();
    case Op::select:
      return is_uniform(0) ? std::vector{1, 2} : std::vector<int>();
    default:
      return {};
  }
}

// The derivatives are the slopes along `axis`, or without one the Laplacians.
Separated separate(Model& model, Node rate, std::optional<std::size_t> axis = {}) {
  Graph& graph = model.graph;
  const Node zero = graph.constant(0);
  std::map<Node, Separated> done;
  for (const Node node : graph.parts_of({rate}, graph.nonlocal_parts_of({rate}))) {
    const Graph::Entry entry = graph[node];
    Separated& own = done.emplace(node, Separated{node}).first->second;
    if (entry.op == Op::spatial_derivative && slope_axis(entry) == axis)
      own = {zero, {{entry.slots[0], graph.constant(1)}}};
    if (is_nonlocal(entry.op) || std::ranges::all_of(entry.operands(), [&](Node operand) {
          return done.at(operand).coefficients.empty();
        }))
      continue;
    const std::vector<int> linear = linear_operands(model, entry);
    const auto with_each = [&](const auto& part_of) {
      Graph::Entry changed = entry;
      for (const int k : linear) changed.slots[k] = part_of(done.at(entry.slots[k]));
      return graph.apply(changed);
    };
    own.rest = with_each([](const Separated& inner) { return inner.rest; });
    for (const int k : linear) {
      for (const auto& term : done.at(entry.slots[k]).coefficients) {
        own.coefficients[term.first] = with_each([&](const Separated& inner) {
          return inner.coefficients.contains(term.first) ? inner.coefficients.at(term.first) : zero;
        });
      }
    }
  }
  return done.at(rate);
}

}  // namespace

void take_out_laplacians(Model& model, std::size_t species, Movement& movement) {
  Graph& graph = model.graph;
  Variable& variable = model.variables[species];
  if (graph.parts_with(Op::spatial_derivative, {variable.equation}).empty()) return;
  const auto [rest, coefficients] = separate(model, variable.equation);
  variable.equation = rest;
  movement.derivative_order = derivative_order(graph, {rest});
  const Nodes parameters = model.parameter_symbols();
  for (const auto& [operand, coefficient] : coefficients) {
    const Term slope = derivative({&graph, operand}, variable.symbol);
    const bool is_a_multiple =
        graph.uses_only(operand, joined(parameters, Nodes{variable.symbol})) &&
        graph.uses_only(slope.node, parameters) && graph.nonlocal_parts_of({operand}).empty() &&
        switches_in(graph, {operand}).empty();
    movement.gradients.push_back(
        is_a_multiple ? GradientTerm{variable.symbol, (Term{&graph, coefficient} * slope).node}
                      : GradientTerm{operand, coefficient});
  }
}

bool has_a_drift_in_its_rate(Model model, std::size_t species) {
  const Variable& variable = model.variables[species];
  Graph& graph = model.graph;
  for (const std::size_t axis : {0, 1}) {
    for (const auto& term : separate(model, variable.equation, axis).coefficients) {
      const Node when_empty =
          graph.substitute({term.first}, {variable.symbol}, {graph.constant(0)}).front();
      if (derivative_order(graph, {term.first}) == 0 && graph.constant_value(when_empty) == 0.0)
        return true;
    }
  }
  return false;
}

}  // namespace ecotone
