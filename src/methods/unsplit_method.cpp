#include "methods/unsplit_method.hpp"

#include "problem/tangent.hpp"
#include "support/parallel.hpp"
#include "support/tolerances.hpp"
#include "support/tuning.hpp"

namespace ecotone {

UnsplitMethod::UnsplitMethod(const MethodContext& context)
    : context_(context),
      equations_(context.problem, &context.history, context.threads),
      now_(Layout(context.problem.grid), context.problem.model.variables.size()),
      rates_(now_.layout(), now_.count()),
      other_(now_.layout(), now_.count()),
      other_rates_(now_.layout(), now_.count()),
      spare_(now_.layout(), now_.count()),
      tiles_(context.problem.tiles()) {
  for (std::size_t i = 0; i < now_.count(); ++i) {
    if (context.problem.movements[i].noise)
      noises_.try_emplace(i, equations_.problem(), equations_.inputs(), i, false);
  }
  find_changing_boundaries();
}

void UnsplitMethod::find_changing_boundaries() {
  const Problem& problem = context_.problem;
  const Model& model = problem.model;
  changing_boundaries_.clear();
  if (!model.graph.depends_on(problem.movement_formulas(), {model.time})) return;
  for (std::size_t i = 0; i < own_species(problem); ++i) {
    const Movement& movement = problem.movements[i];
    for (const Faces& faces : open_faces(problem, movement)) {
      const Boundary& boundary = faces.boundary_of(movement);
      if (has_a_known_value(model, boundary) &&
          model.graph.depends_on({boundary.value}, {model.time}))
        changing_boundaries_.emplace_back(problem, model, movement, i, faces);
    }
  }
}

std::optional<Fault> UnsplitMethod::begin(const Fields& fields, double time) {
  now_.copy_from(fields);
  time_ = noise_time_ = time;
  has_rates_ = false;
  return std::nullopt;
}

void UnsplitMethod::add_noise_until(double time) {
  if (noises_.empty() || time <= noise_time_) return;
  equations_.set_state(now_, time_);
  for (auto& [variable, noise] : noises_)
    noise.draw(noise_time_, time - noise_time_, context_.threads);
  const Layout& layout = now_.layout();
  for (auto& [variable, noise] : noises_) {
    noise.kick_first(now_[variable], context_.threads);
    for (std::size_t row = 0; row < layout.rows; ++row) {
      for (std::size_t column = 0; column < layout.columns; ++column) {
        const std::size_t at = layout.offset({column, row});
        const double value = now_[variable][at];
        if (!is_possible(context_.problem.model.variables[variable], value))
          throw fixed_step_failure(context_.problem, {variable, {column, row}, time, value});
      }
    }
  }
  noise_time_ = time;
  has_rates_ = false;
}

void UnsplitMethod::step(const StepRequest& request, Trial& trial) {
  equations_.begin_step(time_, trial.dt);
  add_noise_until(time_ + trial.dt / 2);
  if (has_rates_) {
    equations_.set_state(now_, time_);
  } else {
    equations_.meet_constraints(now_, time_);
    equations_.rates(rates_);
  }
  has_rates_ = true;
  const Estimate estimate = take(request.method, trial);
  if (!trial.is_solved) return;
  trial.species = measure_step(context_.problem, tiles_, context_.threads, [&](std::size_t i) {
    return FieldStep{now_[i],
                     other_[i],
                     {(*estimate.term)[i], other_rates_[i]},
                     estimate.weights,
                     context_.problem.habitat(),
                     spare_[i]};
  });
  for (const SpeciesStep& species : trial.species) trial.values.push_back(species.values);
  trial.fault = fault_in(trial);
  if (!trial.fault && equations_.has_leapt_since(now_, time_))
    trial.fault = Fault{trial.species.size(), {}, trial.end, NAN};
  trial.before = &now_;
  trial.rates_before = &rates_;
  trial.rates = &other_rates_;
}

// The errors are in `spare_`. A species that runs out has no relative accuracy to keep.
bool UnsplitMethod::examine(Trial& trial) {
  std::vector<double> thresholds;
  bool is_any_rare = false;
  for (const Extent& values : trial.values) {
    const Variable& variable = context_.problem.model.variables[thresholds.size()];
    thresholds.push_back(variable.runs_out ? -HUGE_VAL : tuning::rare_fraction * values.greatest);
    is_any_rare = is_any_rare || (!variable.is_signed && values.least < thresholds.back());
  }
  if (!is_any_rare) return false;
  trial.rare_error = equations_.rare_error(spare_, other_rates_, now_, thresholds);
  trial.rare_change = std::pow(trial.rare_error, 1 / (trial.order + 1));
  trial.rare_error = error_of_growth(trial.rare_error);
  return true;
}

void UnsplitMethod::accept(const Trial& trial, bool is_projected) {
  const Problem& problem = context_.problem;
  for (GivenValues& values : changing_boundaries_)
    values.evaluate(1, trial.end - problem.nudge(trial.end, trial.dt),
                    problem.model.bound_parameters());
  if (is_projected) {
    equations_.meet_constraints(other_, trial.end);
    equations_.rates(other_rates_);
  }
  std::swap(now_, other_);
  std::swap(rates_, other_rates_);
  time_ = trial.end;
  last_dt_ = trial.dt;
  add_noise_until(time_);
  context_.history.draft_from(now_);
  context_.history.add(time_, false);
}

void UnsplitMethod::combine(Fields& result, Weighted states, Weighted rates, bool is_output) const {
  const VectorLoops& loops = vector_loops_for(chosen_instruction_set());
  parallel_for(tiles_.size(), context_.threads, [&](std::size_t index, int /*thread*/) {
    const Tile& tile = tiles_[index];
    for (std::size_t turn = 0; turn < now_.count() * tile.stretches; ++turn) {
      const std::size_t i = turn / tile.stretches;
      const std::size_t first = tile.stretch(turn % tile.stretches).offset;
      const Variable& variable = context_.problem.model.variables[i];
      Combination sum{now_[i] + first, {}, {}, is_output && !variable.is_signed ? 0 : -HUGE_VAL};
      sum.terms.fill(sum.base);
      for (const auto& [list, start] : {std::pair{states, 0}, std::pair{rates, 2}}) {
        std::size_t k = start;
        for (const auto& [fields, weight] : list) {
          sum.terms[k] = (*fields)[i] + first;
          sum.weights[k++] = start > 0 && variable.is_algebraic ? 0 : weight;
        }
      }
      loops.combine(sum, result[i] + first, tile.length);
    }
  });
}

// An algebraic variable comes first: when it fails, it takes the species with it.
std::optional<Fault> UnsplitMethod::fault_in(const Trial& trial) const {
  const std::vector<Variable>& variables = context_.problem.model.variables;
  const std::size_t species = trial.values.size();
  for (std::size_t turn = 0; turn < variables.size(); ++turn) {
    const std::size_t i = (turn + species) % variables.size();
    if (i < species && std::isfinite(trial.values[i].least + trial.species[i].error.least))
      continue;
    Fault worst{i, {}, trial.end, 0};
    for (std::size_t row = 0; row < other_.layout().rows; ++row) {
      for (std::size_t column = 0; column < other_.layout().columns; ++column) {
        const double value = other_.row(i, row)[column];
        if (!std::isfinite(value + other_rates_.row(i, row)[column]))
          return Fault{i, {column, row}, trial.end, NAN};
        if (i >= species && !variables[i].is_signed && value < worst.value)
          worst = {i, {column, row}, trial.end, value};
      }
    }
    if (worst.value < -tiny) return worst;
  }
  return std::nullopt;
}

std::optional<Fault> UnsplitMethod::land(const Breakpoint& point) {
  has_rates_ = false;
  if (point.is_propagated) context_.history.mark_breakpoint();
  if (last_dt_ > 0 || !context_.problem.model.has_constraints()) return std::nullopt;
  equations_.meet_constraints(now_, time_);
  const std::size_t first = context_.problem.model.species_count();
  if (std::isfinite(greatest_magnitudes(now_, tiles_, context_.threads)[first]))
    return std::nullopt;
  return Fault{first, {}, time_, NAN};
}

void UnsplitMethod::interpolate(double time) {
  const double rest = (time_ - time) / last_dt_;
  const double done = 1 - rest;
  const double back = rest * rest * (1 + 2 * done);
  combine(
      spare_, {{&other_, back}},
      {{slopes()[0], last_dt_ * done * rest * rest}, {slopes()[1], -last_dt_ * done * done * rest}},
      true);
}

std::optional<Fault> UnsplitMethod::sample(double time) {
  if (time >= time_) {
    spare_.copy_from(now_);
    return std::nullopt;
  }
  interpolate(time);
  if (context_.problem.model.has_constraints()) {
    equations_.begin_step(time_ - last_dt_, last_dt_);
    equations_.meet_constraints(spare_, time);
  }
  return std::nullopt;
}

bool UnsplitMethod::bind() {
  if (!context_.problem.model.lags.empty() || !noises_.empty()) return false;
  equations_.bind(context_.problem);
  find_changing_boundaries();
  return true;
}

void UnsplitMethod::reorthonormalise(const Reorthonormalisation& change) {
  for (Fields* fields : {&now_, &rates_, &other_, &other_rates_})
    change.apply(change.species, *fields);
}

void UnsplitMethod::serialise(Archive& archive) {
  archive.serialise("unsplit", time_, last_dt_, has_rates_, noise_time_);
  archive.serialise_fields("state", now_);
  archive.serialise_fields("rates", rates_);
  archive.serialise_fields("state_before", other_);
  archive.serialise_fields("rates_before", other_rates_);
}

}  // namespace ecotone
