#include "dispersal/boundary_correction.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "problem/breakpoints.hpp"

namespace ecotone {
namespace {

// Where two sides meet, it is the mean of theirs.
std::optional<Term> fixed_value_on(Graph& graph, const Movement& movement,
                                   const std::vector<Faces>& sides) {
  std::optional<Term> value;
  for (const Faces& side : sides) {
    const Boundary& boundary = side.boundary_of(movement);
    if (boundary.kind != Boundary::Kind::fixed_value || movement.diffusion == 0) continue;
    const Term own{&graph, boundary.value};
    value = value ? 0.5 * (*value + own) : own;
  }
  return value;
}

// Each species that has a fixed value is taken at it, now and one delay ago. All else is read in
// the cell beside the boundary. Totals are symbols here, so their integrands stay as they are.
Node rate_on(Graph& graph, const Hoisting& hoisting, std::size_t variable,
             const std::vector<Faces>& sides) {
  const Model& model = hoisting.model;
  Nodes symbols;
  Nodes values;
  for (std::size_t i = 0; i < model.species_count(); ++i) {
    const std::optional<Term> fixed = fixed_value_on(graph, hoisting.movements[i], sides);
    if (!fixed) continue;
    symbols.push_back(model.variables[i].symbol);
    values.push_back(fixed->node);
    if (graph.depends_on({fixed->node}, model.total_symbols())) continue;
    for (const Lag& lag : model.lags) {
      if (lag.variable != i) continue;
      const Term then = Term{&graph, model.time} - lag.delay;
      symbols.push_back(lag.symbol);
      values.push_back(
          where(then < 0, Term{&graph, lag.symbol}, substituted(*fixed, {model.time}, {then.node}))
              .node);
    }
  }
  return graph.substitute({model.variables[variable].equation}, symbols, values).front();
}

}  // namespace

std::span<const double> BoundaryCorrections::add(std::size_t variable, const BoundaryPoints& points,
                                                 const std::vector<Faces>& sides) {
  if (!inputs_) inputs_.emplace(problem_, hoist_on_boundaries(problem_), &history_, threads_);
  const Model& model = inputs_->model();
  Graph graph = model.graph;
  const Node value =
      fixed_value_on(graph, inputs_->hoisting().movements[variable], sides).value().node;
  const Node rate = rate_on(graph, inputs_->hoisting(), variable, sides);
  const bool has_totals = graph.depends_on({value, rate}, model.total_symbols());
  if (graph.constant_value(rate) == 0.0 && !has_totals && !graph.depends_on({value}, {model.time}))
    return {};

  std::vector<Read> reads;
  for (const Node field : graph.used_among({rate}, inputs_->field_symbols()))
    reads.push_back({field, field, {}});
  has_totals_ = has_totals_ || has_totals;
  reads_the_state_ = reads_the_state_ || has_totals || !reads.empty();
  cells_ = joined(cells_, points.near);
  const std::vector<double> zeros(points.cells.size());
  corrections_.push_back(
      {{problem_, points, graph, {value}}, {problem_, points, graph, {rate}, reads}, zeros, zeros});
  return corrections_.back().increments;
}

void BoundaryCorrections::begin_step(double start, double dt) {
  if (inputs_) inputs_->begin_step(times_within(problem_, start, dt));
  knows_the_start_ = false;
}

void BoundaryCorrections::before_reactions(const Fields& state) {
  if (!inputs_ || !has_totals_) return;
  inputs_->read(state, 1);
  reacting_totals_.clear();
  for (const Node total : inputs_->model().total_symbols())
    reacting_totals_.push_back(inputs_->values().at(total));
  awaits_the_reactions_ = true;
}

void BoundaryCorrections::find_totals(const Fields& state) {
  if (!inputs_ || !has_totals_) return;
  inputs_->read(state, 1);
  if (!std::exchange(awaits_the_reactions_, false)) return;
  const Nodes totals = inputs_->model().total_symbols();
  for (std::size_t i = 0; i < totals.size(); ++i)
    reacting_totals_[i] = std::midpoint(reacting_totals_[i], inputs_->values().at(totals[i]));
}

void BoundaryCorrections::find(const Fields& state, double reacted) {
  if (!inputs_ || corrections_.empty()) return;
  inputs_->read_cells(state, 1, &cells_);
  const auto at = [&](std::size_t moment, BoundaryKernel& kernel) {
    values_ = inputs_->values();
    values_.set(problem_.model.time, inputs_->time_at(moment));
    if (moment == 1 && !reacting_totals_.empty())
      values_.set_each(inputs_->model().total_symbols(), reacting_totals_);
    kernel.evaluate(values_, inputs_->arrays());
    return kernel.output(0);
  };
  for (auto& [value, rate, before, increments] : corrections_) {
    if (!knows_the_start_) std::ranges::copy(at(0, value), before.begin());
    const std::span<const double> after = at(2, value);
    const std::span<const double> rates = at(1, rate);
    for (std::size_t k = 0; k < increments.size(); ++k) {
      // A rate such as u log(u) has no value on an absorbing boundary, but tends to zero there.
      increments[k] = after[k] - before[k] - reacted * (std::isfinite(rates[k]) ? rates[k] : 0);
    }
  }
  knows_the_start_ = true;
}

}  // namespace ecotone
