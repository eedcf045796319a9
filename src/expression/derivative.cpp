#include "expression/derivative.hpp"

#include <numbers>
#include <unordered_map>

#include "expression/term.hpp"

namespace ecotone {
namespace {

// Its gradient is a centred difference, which errs by a millionth.
Term change_of_a_driver(Term f, const std::array<Term, 3>& slopes) {
  Graph& graph = *f.graph;
  const Graph::Entry entry = graph[f.node];
  Term change = slopes[0] * Term{&graph, graph.apply({Op::driver_slope, entry.slots, entry.value})};
  const double nudge = 1e-3 * graph.driver_of(entry)->length();
  for (std::size_t axis = 1; axis < slopes.size() && nudge > 0; ++axis) {
    const auto shifted = [&](double shift) {
      Graph::Entry beside = entry;
      beside.slots[axis] = (Term{&graph, entry.slots[axis]} + shift).node;
      return Term{&graph, graph.apply(beside)};
    };
    change = change + slopes[axis] * ((shifted(nudge) - shifted(-nudge)) / (2 * nudge));
  }
  return change;
}

// The derivative of f = op(a, b, c), from its operands and theirs.
Term chain_rule(Op op, Term f, const std::array<Term, 3>& operands,
                const std::array<Term, 3>& slopes) {
  const auto [a, b, c] = operands;
  const auto [da, db, dc] = slopes;
  switch (op) {
    case Op::negate:
      return -da;
    case Op::abs:
      return where(a < 0, -da, da);
    case Op::sqrt:
      return da / (2 * f);
    case Op::exp:
      return da * f;
    case Op::log:
      return da / a;
    case Op::log10:
      return da / (std::numbers::ln10 * a);
    case Op::erf:
      return da * (2 * std::numbers::inv_sqrtpi * exp(-(a * a)));
    case Op::asin:
      return da / sqrt(1 - a * a);
    case Op::acos:
      return -(da / sqrt(1 - a * a));
    case Op::mod:
      return da - db * floor(a / b);
    case Op::driver:
      return change_of_a_driver(f, slopes);
    case Op::sin:
      return da * cos(a);
    case Op::cos:
      return -(da * sin(a));
    case Op::tan:
      return da * (1 + f * f);
    case Op::sinh:
      return da * cosh(a);
    case Op::cosh:
      return da * sinh(a);
    case Op::tanh:
      return da * (1 - f * f);
    case Op::total:
    case Op::spatial_derivative:
    case Op::convolve:
      return {f.graph, f.graph->apply({op, {da.node}, (*f.graph)[f.node].value})};
    case Op::add:
      return da + db;
    case Op::subtract:
      return da - db;
    case Op::multiply:
      return da * b + a * db;
    case Op::divide:
      return (da - f * db) / b;
    case Op::power:  // a^b log a tends to 0 with a^b
      return da * b * pow(a, -1 + b) + db * where(f, f * log(a), 0);
    case Op::atan2:
      return (da * b - a * db) / (a * a + b * b);
    case Op::min:
      return where(a < b, da, db);
    case Op::max:
      return where(a > b, da, db);
    case Op::select:
      return where(a, db, dc);
    default:
      return f.number(0);
  }
}

}  // namespace

Nodes differentiate(Graph& graph, const Nodes& roots, Node symbol) {
  return differentiate_along(graph, roots, {symbol}, {graph.constant(1)});
}

Nodes differentiate_along(Graph& graph, const Nodes& roots, const Nodes& symbols,
                          const Nodes& changes) {
  const Term zero{&graph, graph.constant(0)};
  std::unordered_map<Node, Node> slope_of;
  for (std::size_t i = 0; i < symbols.size(); ++i) slope_of[symbols[i]] = changes[i];
  for (const Node node : graph.parts_of(roots)) {
    if (slope_of.contains(node)) continue;
    const Graph::Entry entry = graph[node];
    std::array operands{zero, zero, zero};
    std::array slopes{zero, zero, zero};
    bool varies = false;
    for (int i = 0; i < arity(entry.op); ++i) {
      operands[i].node = entry.slots[i];
      slopes[i].node = slope_of.at(entry.slots[i]);
      varies = varies || slopes[i].node != zero.node;
    }
    slope_of[node] =
        varies ? chain_rule(entry.op, {&graph, node}, operands, slopes).node : zero.node;
  }
  Nodes slopes;
  for (const Node root : roots) slopes.push_back(slope_of.at(root));
  return slopes;
}

Term derivative(Term term, Node symbol) {
  return {term.graph, differentiate(*term.graph, {term.node}, symbol).front()};
}

Nodes jacobian(Graph& graph, const Nodes& roots, const Nodes& symbols) {
  Nodes entries;
  for (const Node symbol : symbols) {
    entries = joined(std::move(entries), differentiate(graph, roots, symbol));
  }
  return entries;
}

}  // namespace ecotone
