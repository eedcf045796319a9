#include "methods/doubled_splitting.hpp"

#include <algorithm>

#include "support/parallel.hpp"
#include "support/tolerances.hpp"
#include "support/tuning.hpp"

namespace ecotone {

DoubledSplitting::DoubledSplitting(const MethodContext& context)
    : context_(context),
      splitting_(context.problem, context.history, context.threads, context.overshoot),
      now_(context.problem),
      other_(context.problem),
      whole_(context.problem),
      halves_(context.problem),
      start_(context.problem) {}

std::optional<Fault> DoubledSplitting::begin(const Fields& fields, double time) {
  now_.fields.copy_from(fields);
  splitting_.begin(now_, time);
  return std::nullopt;
}

// After a rejection, the reactions that the last step left pending may be longer than accuracy now
// allows. They are then taken alone.
void DoubledSplitting::step(const StepRequest& request, Trial& trial) {
  const bool catches_up = now_.pending > request.proposal;
  const double reactions = catches_up ? request.proposal : now_.pending + trial.dt / 2;
  if (catches_up) std::tie(trial.end, trial.dt) = std::pair(trial.start, reactions);
  trial.work = context_.work.splitting_step;
  trial.is_split = true;
  trial.fault = catches_up ? splitting_.react(now_, other_, reactions)
                           : splitting_.step(now_, other_, trial.dt);
  if (!catches_up) cfl_rate_ = other_.cfl.rate;
  other_.list_values(context_.problem, trial.values);
  trial.radius = context_.work.diffusion_radius + 1 / trial.dt;

  // For growth at the rate z/dt, Runge-Kutta's error is z⁴/120 of the change, and its indicator
  // z³/4. The power turns a ratio of the third order into one of the second.
  const double allowed = std::pow(tuning::indicator * context_.accuracy.per_change(), 0.75) / 4;
  const double indicator = other_.error_indicator / allowed;
  trial.own_error = std::pow(indicator * std::pow(std::max(trial.dt / reactions, 1.0), 3), 2.0 / 3);
}

// The whole step errs by 4/3 of its difference from the halves.
bool DoubledSplitting::examine(Trial& trial) {
  // The slice is of this step's start, so it stands even if the step does not.
  splitting_.remember(false);
  trial.work += 4.5 * context_.work.splitting_step + context_.work.measuring;
  std::optional<Fault>& fault = trial.fault;
  fault = splitting_.synchronise(other_, whole_);
  if (!fault) fault = splitting_.step(now_, halves_, trial.dt / 2);
  if (!fault) fault = splitting_.step(halves_, halves_, trial.dt / 2);
  if (!fault) fault = splitting_.synchronise(halves_, halves_);
  if (!fault) fault = splitting_.synchronise(now_, start_);
  if (fault) return true;
  const Problem& problem = context_.problem;
  trial.round_off = 1e-13;
  trial.species = measure_step(problem, splitting_.tiles(), context_.threads, [&](std::size_t i) {
    return FieldStep{
        start_.fields[i],       halves_.fields[i], {whole_.fields[i], halves_.fields[i]},
        {0, 4.0 / 3, -4.0 / 3}, problem.habitat(), nullptr};
  });
  measure_tails(trial);
  return true;
}

// The speed of a front is set by its tail, so there the error counts against each cell's own value.
// Further ahead, values differ by orders of magnitude at any step.
void DoubledSplitting::measure_tails(Trial& trial) const {
  const Tiles& tiles = splitting_.tiles();
  std::vector<std::array<double, 2>> in_tiles(tiles.size());
  for (std::size_t i = 0; i < trial.species.size(); ++i) {
    const auto& [error, change, values, noise, is_from_zero] = trial.species[i];
    const double floor = tuning::rare_fraction * values.greatest + tiny;
    const bool has_a_tail = values.least < 2 * floor && change.magnitude() < values.greatest / 2;
    if (context_.problem.model.variables[i].is_signed || !has_a_tail) continue;
    parallel_for(tiles.size(), context_.threads, [&](std::size_t index, int /*thread*/) {
      const Tile& tile = tiles[index];
      const double* before = start_.fields[i];
      const double* whole = whole_.fields[i];
      const double* halves = halves_.fields[i];
      double most_error = in_tiles[index][0];
      double most_change = in_tiles[index][1];
      for (std::size_t row = 0; row < tile.rows; ++row) {
        const std::size_t first = tile.offset + row * tile.stride;
#pragma omp simd reduction(max : most_error, most_change)
        for (std::size_t k = first; k < first + tile.columns; ++k) {
          const double weight = 1 / (std::abs(halves[k]) + floor);
          most_error = std::max(most_error, weight * std::abs(whole[k] - halves[k]));
          most_change = std::max(most_change, weight * std::abs(halves[k] - before[k]));
        }
      }
      in_tiles[index] = {most_error, most_change};
    });
  }
  for (const auto& [error, change] : in_tiles) {
    trial.rare_error = std::max(trial.rare_error, 4.0 / 3 * error);
    trial.rare_change = std::max(trial.rare_change, change);
  }
}

void DoubledSplitting::accept(const Trial& trial, bool /*is_projected*/) {
  if (trial.end > trial.start && trial.species.empty()) splitting_.remember(false);
  std::swap(now_, other_);
  now_.time = trial.end;
}

// Just within the Courant number, transport takes one part.
double DoubledSplitting::fit(double dt) const {
  return std::min(dt, 0.96 * CflRate::most_in_a_part / cfl_rate_);
}

std::optional<Fault> DoubledSplitting::land(const Breakpoint& point) {
  if (const auto fault = splitting_.synchronise(now_, now_)) return fault;
  splitting_.remember(point.is_propagated);
  return std::nullopt;
}

std::optional<Fault> DoubledSplitting::sample(double time) {
  if (now_.time == 0) {
    splitting_.copy(now_, whole_);
    return std::nullopt;
  }
  if (time >= now_.time) return splitting_.show(now_, whole_);
  const std::optional<Fault> fault = splitting_.step(other_, whole_, time - other_.time);
  return fault ? fault : splitting_.show(whole_, whole_);
}

void DoubledSplitting::reorthonormalise(const Reorthonormalisation& change) {
  for (StaggeredState* state : {&now_, &other_}) state->reorthonormalise(change);
}

void DoubledSplitting::serialise(Archive& archive) {
  splitting_.serialise(archive, "state", now_);
  splitting_.serialise(archive, "state_before", other_);
}

}  // namespace ecotone
