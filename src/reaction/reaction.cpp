#include "reaction/reaction.hpp"

#include "problem/breakpoints.hpp"
#include "problem/sampling.hpp"
#include "support/parallel.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

Reaction::Reaction(const Problem& problem, History& history, int threads)
    : problem_(problem),
      threads_(threads),
      history_(history),
      hoisting_(hoist_equations(problem.model)),
      model_(hoisting_.model),
      loops_(vector_loops_for(chosen_instruction_set())),
      indicates_error_(!problem.step),
      places_(Layout(problem.grid), model_.position.size()),
      tiles_(problem.tiles()),
      formulas_(model_, tableau_of(problem.method)),
      step_(formulas_.compile_step(indicates_error_)),
      totals_(problem, hoisting_, threads),
      workspaces_(threads) {
  bind();
  arrays_.set_each(model_.position, places_.starts());
  for (const Nodes& totals : formulas_.symbols().totals) {
    for (const Node total : totals) values_.set(total, 0);
    if (has_totals()) integrands_.push_back(formulas_.compile_integrands(integrands_.size()));
  }
  for (const double fraction : {0.0, 1.0}) {
    if (model_.has_constraints()) constraints_.push_back(formulas_.compile_constraints(fraction));
  }
  const std::size_t longest = std::ranges::max(tiles_, {}, &Tile::extent).extent();
  for (Workspace& workspace : workspaces_)
    workspace.error_indicators.resize(indicates_error_ ? longest : 0);
}

void Reaction::bind() {
  values_.set_all(problem_.model.bound_parameters());
  if (places_.count() > 0) sample_into(places_, problem_, hoisting_.place_terms, 0, threads_);
}

void Reaction::prepare(const Fields& source, Fields& fields, double start, double dt,
                       double slice_time, const std::vector<double>& sizes) {
  const ReactionFormulas::Symbols& symbols = formulas_.symbols();
  const std::array<double, 3> times = times_within(problem_, start, dt);
  fields_ = &fields;
  for (std::size_t i = 0; i < fields.count(); ++i) {
    arrays_.set(model_.variables[i].symbol, fields[i]);
    arrays_.set(symbols.sources[i], source[i]);
  }
  values_.set_each(symbols.times, times);
  values_.set(symbols.dt, dt);
  values_.set(symbols.slice_fraction, dt > 0 ? (slice_time - start) / dt : 0);
  constexpr double rare_fraction = 1.0 / 300;
  constexpr double signed_floor = 30;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    // A density's error is relative to its own value, however small. A variable that is zero
    // everywhere has no size yet, and its first step is not judged here.
    const double floor =
        model_.variables[i].is_signed ? (model_.lags.empty() ? signed_floor : 1) * sizes[i] : 0;
    values_.set(symbols.floors[i], sizes[i] == 0 ? HUGE_VAL : std::max(floor, tiny));
    // Step doubling cannot see the error of the history, which the indicator must then bound.
    values_.set(symbols.commonness[i],
                (model_.lags.empty() ? 1 : 0) / (rare_fraction * sizes[i] + tiny));
  }

  const std::vector<Lookup> lookups = history_.look_back(model_.lags, times);
  for (std::size_t i = 0; i < lookups.size(); ++i) {
    arrays_.set_each(symbols.lags[i].slices, lookups[i].slices);
    for (std::size_t k = 0; k < times.size(); ++k)
      values_.set_each(symbols.lags[i].weights[k], lookups[i].weights[k]);
    values_.set(symbols.lags[i].present, lookups[i].present);
  }
  step_.bind(values_);
  for (ConstraintKernel& kernel : constraints_) kernel.bind(values_);
}

// Each stage's totals need the earlier ones', so each takes a pass of its own.
void Reaction::find_totals() {
  if (!constraints_.empty()) {
    parallel_for(tiles_.size(), threads_, [&](std::size_t tile, int /*thread*/) {
      constraints_.front().solve(arrays_, *fields_, tiles_[tile]);
    });
  }
  for (std::size_t stage = 0; stage < integrands_.size(); ++stage)
    totals_.find(integrands_[stage], arrays_, formulas_.symbols().totals[stage], values_);
  step_.bind(values_);
}

// While the kernel waits for its arithmetic, it fetches the next stretch from memory. Newton's
// method takes a whole tile, and a window is small.
std::size_t Reaction::stretch_length(const Tile& tile) const {
  return constraints_.empty() && tile.stretches == 1 ? 512 : tile.extent();
}

void Reaction::advance(const Tile& tile, Stretch stretch, int thread) {
  auto& [outputs, error_indicators] = workspaces_[thread];
  outputs.clear();
  for (Fields* fields : {fields_, &history_.draft()}) {
    for (std::size_t i = 0; i < fields->count(); ++i)
      outputs.push_back((*fields)[i] + stretch.offset);
  }
  if (indicates_error_) outputs.push_back(&error_indicators[stretch.offset - tile.offset]);

  // Dispersal has moved the species since the constraints last held.
  if (!constraints_.empty()) constraints_.front().solve(arrays_, *fields_, tile);
  if (stretch.length == tile.extent()) {
    step_.run(arrays_, tile, outputs);
  } else {
    step_.run(arrays_, stretch.offset, stretch.length, outputs);
  }
  if (!constraints_.empty()) constraints_.back().solve(arrays_, *fields_, tile);
}

double Reaction::error_indicator(const Tile& tile, int thread) const {
  if (!indicates_error_) return 0;
  return loops_.greatest_magnitude(workspaces_[thread].error_indicators.data(), tile);
}

}  // namespace ecotone
