#include <fmt/format.h>

#include "case/reading.hpp"
#include "expression/derivative.hpp"
#include "expression/switches.hpp"
#include "problem/barriers.hpp"
#include "problem/event_formulas.hpp"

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

// Empty where nothing is wrong.
std::string fault_of_an_outcome(const Reading& reading, const Entry& entry, Node condition) {
  const Model& model = reading.problem.model;
  if (!is_valid_name(entry.key)) return "has no valid name; use letters, digits and _";
  for (const char* section : {"reaction", "constraints", "outputs"}) {
    if (reading.section(section).find(entry.key) != nullptr)
      return fmt::format("is also {}.{}; rename one of the two", section, entry.key);
  }
  if (!model.graph.is_condition(condition) && !model.graph.constant_value(condition))
    return R"(is not a condition; write a comparison, such as "total(n) < 1")";
  return holds_for_no_time(model, condition)
             ? "has an == that is true only for an instant; write >= or <="
             : "";
}

void read_outcome(const Reading& reading, const Entry& entry) {
  Problem& problem = reading.problem;
  std::optional<Node> condition = reading.expressions.read(entry, observable_may_use);
  if (!condition) return;
  if (const std::string fault = fault_of_an_outcome(reading, entry, *condition); !fault.empty())
    return reading.diagnostics.error(entry.origin, entry.path + " " + fault);
  const bool is_local = differs_from_cell_to_cell(problem, *condition);
  if (!is_local) condition = WholeDomain(reading, true).of(*condition);
  const std::vector<Barrier> barriers =
      barriers_of(problem.model.graph, problem, *condition, is_local);
  std::vector<Observable>& watched = problem.observables.watched;
  problem.observables.outcomes.push_back({entry.key, watched.size(), barriers.size()});
  watched.push_back({entry.key, *condition, is_local});
  for (const Barrier& barrier : barriers) {
    for (const Node formula : {barrier.gap, barrier.beyond, barrier.distance})
      watched.push_back({entry.key, formula, is_local});
  }
}

}  // namespace

bool differs_from_cell_to_cell(const Problem& problem, Node formula) {
  const Model& model = problem.model;
  const Graph& graph = model.graph;
  const Nodes outside = graph.parts_of({formula}, graph.totals_in({formula}));
  Nodes local = joined(model.state(), model.lag_symbols(), model.place(),
                       graph.parts_with(Op::convolve, {formula}));
  for (const Accumulator& accumulator : problem.observables.accumulators) {
    if (std::ranges::binary_search(outside, accumulator.symbol) &&
        differs_from_cell_to_cell(problem, accumulator.rate))
      local.push_back(accumulator.symbol);
  }
  return !model.position.empty() && std::ranges::find_first_of(outside, local) != outside.end();
}

// An output's name stands for its one value, even where it was typed as a bare species.
void read_outcomes(const Reading& reading, bool are_watched) {
  const Entry& section = reading.section("outcomes");
  if (section.items.empty() || reading.diagnostics.error_count() > 0) return;
  Problem& problem = reading.problem;
  for (const Observable& output : problem.observables.wanted) {
    if (const Entry* entry = reading.section("outputs").find(output.name))
      reading.expressions.redefine(*entry, output.formula);
  }
  const std::vector<Lag> lags = problem.model.lags;
  const Observables observables = problem.observables;
  for (const Entry& entry : section.items) read_outcome(reading, entry);
  if (are_watched) return;
  problem.model.lags = lags;
  problem.observables = observables;
}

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
