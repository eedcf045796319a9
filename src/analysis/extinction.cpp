#include "analysis/extinction.hpp"

#include "analysis/samples.hpp"
#include "expression/interval.hpp"
#include "problem/mixed_rates.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// Whether a boundary or an event still brings the species in where there is none.
bool is_supplied(const Problem& problem, const std::vector<std::size_t>& falling,
                 std::size_t species, double from) {
  const Model& model = problem.model;
  Nodes supplies;
  Movement(problem.movements[species]).visit_formulas([&](Node node, bool is_on_a_boundary) {
    if (is_on_a_boundary) supplies.push_back(node);
  });
  for (const Event& event : problem.events) {
    for (const Event::Change& change : event.changes) {
      if (change.species == species &&
          (event.condition || (!event.times.empty() && event.times.back() > from)))
        supplies.push_back(change.formula);
    }
  }
  IntervalEvaluator bounds(model.graph, joined({model.time}, model.state()), supplies);
  bounds.bind(model.bound_parameters());
  bounds.input(0) = {from, problem.end};
  constexpr double vast = 1e100;
  for (std::size_t i = 0; i < model.variables.size(); ++i)
    bounds.input(1 + i) =
        std::ranges::count(falling, i) > 0 ? Interval::at(0) : Interval{-vast, vast};
  bounds.evaluate();
  for (std::size_t k = 0; k < supplies.size(); ++k) {
    if (bounds.output(k).high > 0) return true;
  }
  return false;
}

}  // namespace

// The decay that was seen is corrected by what rarity changes in the rate per head.
bool may_recover(const Problem& problem, const Series& totals, double from,
                 const std::vector<std::size_t>& falling,
                 const std::vector<std::optional<double>>& limits) {
  constexpr double rarer = 1e-20;
  const std::size_t looks = problem.grid.cells() > 10'000 ? 12 : 200;
  const std::size_t first = std::ranges::lower_bound(totals.times, from) - totals.times.begin();
  const std::size_t count = totals.times.size() - first;
  if (std::ranges::any_of(falling, [&](std::size_t i) {
        return is_supplied(problem, falling, i, problem.time_of(from));
      }))
    return true;
  const bool is_below_range = std::ranges::any_of(
      falling, [&](std::size_t i) { return totals.columns[i].back() * rarer < tiny; });
  if (is_below_range && !has_closed_totals(problem)) return false;

  MixedRates rates(problem);
  std::vector<double> gains(falling.size());
  double weights = 0;
  for (std::size_t row = first; row < totals.times.size(); row += count / looks | 1U) {
    const double time = totals.times[row] - problem.start_date;
    const double weight =
        taper((static_cast<double>(row - first) + 0.5) / static_cast<double>(count));
    std::vector<double> now;
    std::vector<double> later;
    for (std::size_t i = 0; i < limits.size(); ++i) {
      now.push_back(totals.columns[i][row]);
      later.push_back(std::ranges::count(falling, i) > 0 ? rarer * now[i]
                                                         : limits[i].value_or(now[i]));
    }
    weights += weight;
    if (is_below_range) {
      gains[0] += weight * rates.invasion_rate(time, later, falling);
      continue;
    }
    const std::vector<double> before = rates.at(time, now);
    const std::vector<double> after = rates.at(time, later);
    for (std::size_t k = 0; k < falling.size(); ++k) {
      const std::size_t i = falling[k];
      if (later[i] > 0) gains[k] += weight * (after[i] / later[i] - before[i] / now[i]);
    }
  }
  if (is_below_range) return gains[0] > 0;
  const double middle = (from + totals.times.back()) / 2;
  for (std::size_t k = 0; k < falling.size(); ++k) {
    const Samples own{totals.times, totals.columns[falling[k]]};
    const double seen = std::log(tapered_mean(own.between(middle, HUGE_VAL)) /
                                 tapered_mean(own.between(from, middle))) /
                        (middle - from);
    if (seen + gains[k] / weights > seen / 10) return true;
  }
  return false;
}

}  // namespace ecotone
