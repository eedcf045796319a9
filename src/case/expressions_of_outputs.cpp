// The part of Expressions that reads cumulative() and front().
#include <fmt/format.h>

#include "case/expressions.hpp"

namespace ecotone {

Nodes Expressions::observable_symbols() const {
  Nodes symbols;
  for (const FrontPosition& front : problem_.observables.fronts) symbols.push_back(front.symbol);
  for (const Accumulator& accumulator : problem_.observables.accumulators)
    symbols.push_back(accumulator.symbol);
  return symbols;
}

void Expressions::require_an_observable(std::string_view function, Node operand) const {
  refuse_derivatives_in(operand, function);
  if (!allows_observables_) {
    throw Complaint{fmt::format("{}() cannot stand", function),
                    function == "front"
                        ? "it is for [outputs] and [data]"
                        : "it is for [outputs] and [data]; here, add a species with that rate"};
  }
}

Node Expressions::accumulator_of(Node rate) {
  std::vector<Accumulator>& accumulators = problem_.observables.accumulators;
  const auto known = std::ranges::find(accumulators, rate, &Accumulator::rate);
  return known != accumulators.end()
             ? known->symbol
             : accumulators.emplace_back(Accumulator{model_.graph.symbol(), rate}).symbol;
}

Node Expressions::cumulative(const Nodes& arguments) {
  if (arguments.size() != 1)
    throw Complaint{"cumulative() takes one argument", "write cumulative(total(effort*n))"};
  require_an_observable("cumulative", arguments[0]);
  for (const FrontPosition& front : problem_.observables.fronts) {
    if (model_.graph.depends_on(arguments, {front.symbol}))
      throw Complaint{"cumulative() cannot hold a front()", "write the range as total(n > 0.5)"};
  }
  return accumulator_of(arguments[0]);
}

Node Expressions::front(const Nodes& arguments) {
  if (arguments.size() != 2)
    throw Complaint{"front() takes a density and a level", "write front(n, 0.5)"};
  const Node gap = model_.graph.apply(Op::subtract, arguments[0], arguments[1]);
  require_an_observable("front", gap);
  if (problem_.grid.axes.size() != 1) {
    throw Complaint{"front() needs a domain that is a line or a radius,",
                    "in a plane, total(n > 0.5) is the area behind the front"};
  }
  std::vector<FrontPosition>& fronts = problem_.observables.fronts;
  const auto known = std::ranges::find(fronts, gap, &FrontPosition::gap);
  return known != fronts.end()
             ? known->symbol
             : fronts.emplace_back(FrontPosition{model_.graph.symbol(), gap}).symbol;
}

void Expressions::try_out(const Entry& entry) {
  const std::vector<Lag> lags = model_.lags;
  const Observables observables = problem_.observables;
  read(entry, observable_may_use);
  model_.lags = lags;
  problem_.observables = observables;
}

void Expressions::note_names_in(const Entry& entry) {
  for (const Entry& item : entry.items) note_names_in(item);
  try {
    for (const Token& token : tokenise(entry.kind == Entry::Kind::text ? entry.text : "")) {
      if (const auto known = names_.find(token.text); known != names_.end())
        known->second.is_used = true;
    }
  } catch (const Complaint&) {
    // It need not be an expression.
  }
}

}  // namespace ecotone
