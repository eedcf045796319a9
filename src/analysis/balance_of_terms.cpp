#include "analysis/balance_of_terms.hpp"

#include <algorithm>

#include "expression/term.hpp"

namespace ecotone {
namespace {

bool is_a_sum(Op op) { return op == Op::add || op == Op::subtract || op == Op::negate; }

}  // namespace

std::optional<Node> per_capita(Graph& graph, Node rate, Node density) {
  std::map<Node, Node> divided{{density, graph.constant(1)},
                               {graph.constant(0), graph.constant(0)}};
  for (const Node node : graph.parts_of({rate})) {
    Graph::Entry entry = graph[node];
    const auto divide = [&](int slot) {
      const auto found = divided.find(entry.slots[slot]);
      if (found != divided.end()) entry.slots[slot] = found->second;
      return found != divided.end();
    };
    bool is_divided = false;
    if (is_a_sum(entry.op)) is_divided = divide(0) && (entry.op == Op::negate || divide(1));
    if (entry.op == Op::multiply) is_divided = divide(0) || divide(1);
    if (entry.op == Op::divide) is_divided = divide(0);
    if (entry.op == Op::select) is_divided = divide(1) && divide(2);
    if (is_divided) divided[node] = graph.apply(entry);
  }
  return divided.contains(rate) ? std::optional(divided.at(rate)) : std::nullopt;
}

Node gross_of(Graph& graph, Node formula) {
  std::map<Node, Term> gross;
  for (const Node node : graph.parts_of({formula})) {
    const auto [op, slots, value] = graph[node];
    Term size = abs(Term{&graph, node});
    if (op == Op::negate) size = gross.at(slots[0]);
    if (op == Op::add || op == Op::subtract) size = gross.at(slots[0]) + gross.at(slots[1]);
    if (op == Op::multiply) {
      size = max(gross.at(slots[0]) * abs(Term{&graph, slots[1]}),
                 gross.at(slots[1]) * abs(Term{&graph, slots[0]}));
    }
    if (op == Op::divide) size = gross.at(slots[0]) / abs(Term{&graph, slots[1]});
    if (op == Op::select) size = where({&graph, slots[0]}, gross.at(slots[1]), gross.at(slots[2]));
    gross.emplace(node, size);
  }
  return gross.at(formula).node;
}

BalanceOfTerms::BalanceOfTerms(Graph graph, const Nodes& inputs, Nodes equations,
                               std::vector<double> sizes)
    : graph_(std::move(graph)),
      equations_(std::move(equations)),
      parts_(graph_.parts_of(equations_)),
      evaluator_(graph_, inputs, parts_),
      sizes_(std::move(sizes)) {}

double BalanceOfTerms::value_of(Node node) const {
  return evaluator_.output(std::ranges::lower_bound(parts_, node) - parts_.begin())[0];
}

bool BalanceOfTerms::sum_vanishes(Node sum) {
  constexpr double cancelled = 1e-3;
  Nodes terms;
  double gross = 0;
  for (Nodes pending{sum}; !pending.empty() && terms.size() < parts_.size();) {
    const Node node = pending.back();
    pending.pop_back();
    if (const Graph::Entry& entry = graph_[node]; is_a_sum(entry.op)) {
      pending.insert(pending.end(), entry.operands().begin(), entry.operands().end());
    } else {
      gross += std::abs(value_of(terms.emplace_back(node)));
    }
  }
  if (std::abs(value_of(sum)) <= cancelled * gross) return true;
  // Otherwise all but a trace of it must lie in terms that vanish themselves.
  double vanishing = 0;
  for (const Node term : terms) vanishing += vanishes(term) ? std::abs(value_of(term)) : 0;
  return gross - vanishing <= cancelled * gross;
}

bool BalanceOfTerms::vanishes(Node node) {
  constexpr double near_zero = 1e-5;
  const double value = value_of(node);
  if (value == 0 || std::isnan(value)) return true;
  if (known_.contains(node)) return known_.at(node);
  const auto& [op, slots, constant] = graph_[node];
  const std::size_t input =
      std::ranges::find(evaluator_.inputs(), node) - evaluator_.inputs().begin();
  bool is_zero = false;
  if (op == Op::symbol) {
    is_zero = input < sizes_.size() && std::abs(value) < near_zero * sizes_[input];
  } else if (is_a_sum(op)) {
    is_zero = sum_vanishes(node);
  } else if (op == Op::multiply) {
    is_zero = vanishes(slots[0]) || vanishes(slots[1]);
  } else if (op == Op::divide || op == Op::abs || op == Op::sqrt || op == Op::power) {
    is_zero = vanishes(slots[0]);
  } else if (op == Op::min || op == Op::max) {
    is_zero = vanishes(slots[value == value_of(slots[0]) ? 0 : 1]);
  } else if (op == Op::select) {
    is_zero = vanishes(slots[value_of(slots[0]) != 0 ? 1 : 2]);
  } else {
    is_zero = op != Op::constant && op != Op::exp && std::abs(value) < near_zero;
  }
  return known_[node] = is_zero;
}

bool BalanceOfTerms::holds_at(std::span<const double> inputs) {
  evaluator_(inputs);
  known_.clear();
  return std::ranges::all_of(equations_, [&](Node equation) { return vanishes(equation); });
}

}  // namespace ecotone
