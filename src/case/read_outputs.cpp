#include <fmt/format.h>

#include "case/reading.hpp"
#include "expression/derivative.hpp"
#include "expression/switches.hpp"

namespace ecotone {
namespace {

// Turns a formula into one with a single value for the whole domain. Outside total(), a variable
// stands for its total.
class WholeDomain {
 public:
  WholeDomain(const Reading& reading, bool may_multiply_totals)
      : reading_(reading),
        model_(reading.problem.model),
        graph_(model_.graph),
        may_multiply_(may_multiply_totals) {}

  // Throws a Complaint.
  Node of(Node formula) {
    if (model_.position.empty()) return formula;
    const Nodes totals = graph_.totals_in({formula});
    const Nodes outside = graph_.parts_of({formula}, totals);
    const auto among = [&](Nodes nodes) {
      std::erase_if(nodes, [&](Node node) { return !std::ranges::binary_search(outside, node); });
      return nodes;
    };
    if (!among(joined(model_.place(), graph_.parts_with(Op::convolve, {formula}))).empty())
      throw Complaint{"differs from cell to cell",
                      "put it within total(...), or name a place in [probes]"};
    Nodes from = among(joined(model_.state(), model_.lag_symbols()));
    require_one_meaning(formula, totals, from);
    Nodes to;
    for (const Node symbol : from) to.push_back(total(term(symbol)).node);
    for (const Accumulator& accumulator : std::vector(reading_.problem.observables.accumulators)) {
      if (among({accumulator.symbol}).empty()) continue;
      from.push_back(accumulator.symbol);
      to.push_back(accumulated(of(accumulator.rate)));
    }
    return graph_.substitute({formula}, joined(from, totals), joined(to, totals)).front();
  }

 private:
  Term term(Node node) { return {&graph_, node}; }

  // The total of u*v is not the product of the totals.
  void require_one_meaning(Node formula, const Nodes& totals, const Nodes& variables) {
    if (may_multiply_ || variables.empty()) return;
    const Nodes open = graph_.substitute({formula}, totals, graph_.symbols(totals.size()));
    if (graph_.depends_on(jacobian(graph_, open, variables), variables) ||
        weighing_parts(graph_, open) != graph_.parts_of(open))
      throw Complaint{"could be taken of the totals, or in each cell",
                      "say which, as in total(u)*total(v) or total(u*v)"};
  }

  // Each cell gathers its own part of a total, so that no step waits for a sum.
  Node accumulated(Node rate) {
    const bool is_a_total = graph_[rate].op == Op::total;
    const Term sum =
        total(term(reading_.expressions.accumulator_of(is_a_total ? graph_[rate].slots[0] : rate)));
    return (is_a_total ? sum : sum / total(sum.number(1))).node;
  }

  const Reading& reading_;
  Model& model_;
  Graph& graph_;
  bool may_multiply_;
};

void read_observable(const Reading& reading, const ObservableRequest& request) {
  const Entry& entry = request.expression;
  const std::optional<Node> formula = reading.expressions.read(entry, observable_may_use);
  if (!formula) return;
  const bool is_local =
      request.kind == ObservableRequest::Kind::local && !reading.problem.grid.axes.empty();
  try {
    const Node node =
        is_local
            ? *formula
            : WholeDomain(reading, request.kind == ObservableRequest::Kind::of_totals).of(*formula);
    reading.problem.observables.wanted.push_back({entry.key, node, is_local});
  } catch (const Complaint& complaint) {
    reading.diagnostics.error(
        entry.origin, fmt::format("{} {}; {}", entry.path, complaint.what, complaint.remedy));
  }
}

}  // namespace

void read_outputs(const Reading& reading,
                  const std::optional<std::vector<ObservableRequest>>& requests) {
  Expressions& expressions = reading.expressions;
  expressions.allow_observables();
  const Entry& section = reading.section("outputs");
  // An output may show a definition under its own name.
  for (const Entry& entry : section.items) {
    if (reading.section("definitions").find(entry.key) == nullptr)
      expressions.define(entry, observable_may_use);
  }
  if (reading.diagnostics.error_count() > 0) return;
  for (const Entry& entry : section.items) {
    if (!requests) read_observable(reading, {entry});
  }
  for (const ObservableRequest& request : requests.value_or(std::vector<ObservableRequest>())) {
    const Entry* output = section.find(request.expression.text);
    read_observable(reading, output == nullptr || request.kind == ObservableRequest::Kind::local
                                 ? request
                                 : ObservableRequest{*output});
  }
}

}  // namespace ecotone
