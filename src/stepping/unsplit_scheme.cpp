#include "stepping/unsplit_scheme.hpp"

#include "support/parallel.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

UnsplitScheme::UnsplitScheme(const SchemeContext& context)
    : context_(context),
      equations_(context.problem, &context.history, context.threads),
      now_(Layout(context.problem.grid), context.problem.model.variables.size()),
      rates_(now_.layout(), now_.count()),
      other_(now_.layout(), now_.count()),
      other_rates_(now_.layout(), now_.count()),
      spare_(now_.layout(), now_.count()),
      tiles_(now_.layout().tiles()),
      crossings_(Crossings::of(context.problem, context.history, context.threads)) {
  for (std::size_t i = 0; i < now_.count(); ++i) {
    if (context.problem.movements[i].noise)
      noises_.try_emplace(i, equations_.problem(), equations_.inputs(), i);
  }
}

void UnsplitScheme::begin(const Fields& fields, double time) {
  now_.copy_from(fields);
  time_ = noise_time_ = time;
  has_rates_ = false;
}

void UnsplitScheme::add_noise_until(double time) {
  if (noises_.empty() || time <= noise_time_) return;
  equations_.set_state(now_, time_);
  for (auto& [variable, noise] : noises_)
    noise.draw(noise_time_, time - noise_time_, context_.threads);
  const Layout& layout = now_.layout();
  for (const auto& [variable, noise] : noises_) {
    for (std::size_t row = 0; row < layout.rows; ++row) {
      for (std::size_t column = 0; column < layout.columns; ++column) {
        const std::size_t at = layout.offset({column, row});
        const double value = now_[variable][at] += noise.increments()[at];
        if (!is_possible(context_.problem.model.variables[variable], value))
          throw fixed_step_failure(context_.problem, {variable, {column, row}, time, value});
      }
    }
  }
  noise_time_ = time;
  has_rates_ = false;
}

Attempt UnsplitScheme::attempt(double end, double proposal, bool is_last) {
  constexpr double clear_crossing = 1e-3;
  const double dt = end - time_;
  equations_.begin_step(time_, dt);
  add_noise_until(time_ + dt / 2);
  if (has_rates_) {
    equations_.set_state(now_, time_);
  } else {
    equations_.meet_constraints(now_, time_);
    equations_.rates(rates_);
  }
  has_rates_ = true;
  const std::vector<double> sliding = sliding_errors(dt);
  const Trial trial = take(dt);
  if (trial.has_failed) {
    if (!was_rejected_ && last_dt_ > 0) context_.budget.note_surprise();
    was_rejected_ = true;
    return {.proposal = dt / 3, .work = trial.work};
  }
  std::vector<SpeciesStep> step = measure(trial);
  if (zero_round_off(step)) step = measure(trial);
  const bool has_emptied = empty_the_spent(step, end);

  Attempt attempt{.work = trial.work, .fault = fault_in(step, end)};
  if (!attempt.fault && equations_.has_leapt_since(now_, time_))
    attempt.fault = Fault{step.size(), {}, end, NAN};
  ErrorBudget& budget = context_.budget;
  if (context_.problem.step) attempt.error = greatest_error(step);
  const double crossing =
      crossings_ && !attempt.fault ? crossing_error(step, dt, sliding, attempt) : 0;
  double error =
      attempt.fault ? HUGE_VAL : budget.ratio(step, time_, dt, trial.round_off, trial.caution);
  const bool is_smooth = crossing < clear_crossing && !(crossings_ && budget.is_brief(time_, dt));
  error = std::max({error, trial.other_error,
                    (is_smooth ? trial.output_error : 0) /
                        (context_.problem.tolerance + 100 * trial.round_off)});
  error = std::max(error, std::pow(crossing, trial.controller.error_order));
  double rare = 0;
  if (error <= near_miss && !context_.problem.step && !has_emptied && is_smooth)
    rare = rare_error(step);
  error =
      std::max(error, std::pow(rare / (budget.per_step() / trial.caution + trial.round_off),
                               trial.controller.error_order / (trial.controller.error_order + 1)));
  attempt.is_accepted = context_.problem.step ? is_stable(attempt) : error <= near_miss;
  attempt.proposal = dt * trial.controller.factor(error, !was_rejected_);
  // A step cut short by a breakpoint says little about how long the next may be.
  if (attempt.is_accepted && is_last && dt <= proposal / 2) attempt.proposal = proposal;
  if (!attempt.is_accepted && !was_rejected_ && !attempt.fault && trial.may_meet_a_kink &&
      last_dt_ > 0)
    budget.note_surprise();
  was_rejected_ = !attempt.is_accepted;
  conclude(attempt);
  if (attempt.fault && is_inevitable(*attempt.fault)) attempt.proposal = 0;
  if (!attempt.is_accepted) return attempt;

  budget.note(step, dt);
  budget.travel(dt, std::pow(rare, 1 / (trial.controller.error_order + 1)));
  std::swap(now_, other_);
  std::swap(rates_, other_rates_);
  time_ = end;
  last_dt_ = dt;
  add_noise_until(end);
  context_.history.draft_from(now_);
  context_.history.add(end, false);
  return attempt;
}

// Elsewhere the splitting takes over from steps that dwindle, and finds the cause.
bool UnsplitScheme::is_inevitable(const Fault& fault) {
  constexpr double telling_part = 1e-6;
  const std::size_t at = now_.layout().offset(fault.cell);
  if (context_.problem.is_splittable || !(fault.value < 0) ||
      fault.variable >= context_.problem.model.species_count() || now_[fault.variable][at] != 0)
    return false;
  equations_.set_state(now_, time_);
  equations_.rates(spare_);
  return -spare_[fault.variable][at] * context_.problem.end >
         telling_part * context_.budget.peaks()[fault.variable];
}

// Noise leaves fields too rough for an estimate of the error.
bool UnsplitScheme::is_stable(const Attempt& attempt) const {
  constexpr double wild_error = 1e-2;
  return !attempt.fault && (!context_.problem.divides_steps() || !noises_.empty() ||
                            attempt.error.error < wild_error);
}

void UnsplitScheme::combine(Fields& result, Weighted states, Weighted rates, bool is_output) const {
  const VectorLoops& loops = vector_loops_for(chosen_instruction_set());
  parallel_for(tiles_.size(), context_.threads, [&](std::size_t index, int /*thread*/) {
    const std::size_t first = tiles_[index].offset;
    for (std::size_t i = 0; i < now_.count(); ++i) {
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
      loops.combine(sum, result[i] + first, tiles_[index].length);
    }
  });
}

std::vector<SpeciesStep> UnsplitScheme::measure(const Trial& trial) {
  return measure_step(context_.problem, now_.layout(), context_.threads, [&](std::size_t i) {
    return FieldStep{now_[i],
                     other_[i],
                     {(*trial.term)[i], other_rates_[i]},
                     trial.weights,
                     context_.problem.habitat(),
                     spare_[i]};
  });
}

bool UnsplitScheme::zero_round_off(const std::vector<SpeciesStep>& step) {
  bool has_changed = false;
  for (std::size_t i = 0; i < step.size(); ++i) {
    const Extent& values = step[i].values;
    if (context_.problem.model.variables[i].is_signed || !(values.least < 0) ||
        values.least < -density_round_off * values.greatest - tiny)
      continue;
    double* field = other_[i];
    for (std::size_t at = 0; at < other_.layout().field_size; ++at) {
      if (field[at] < 0) field[at] = other_rates_[i][at] = 0;
    }
    has_changed = true;
  }
  return has_changed;
}

bool UnsplitScheme::empty_the_spent(std::vector<SpeciesStep>& step, double end) {
  constexpr double part_of_the_tolerance = 0.01;
  if (!crossings_ && !context_.budget.is_brief(time_, end - time_)) return false;
  std::vector<std::pair<std::size_t, std::size_t>> places;
  std::vector<double> overdrawn;
  for (std::size_t i = 0; i < step.size(); ++i) {
    const double allowed =
        part_of_the_tolerance * context_.problem.tolerance * context_.budget.peaks()[i];
    if (context_.problem.model.variables[i].is_signed || !(step[i].values.least < 0)) continue;
    if (step[i].values.least < -allowed) return false;
    for (std::size_t at = 0; at < other_.layout().field_size; ++at) {
      if (other_[i][at] < 0) places.emplace_back(i, at);
    }
  }
  if (places.empty()) return false;
  overdrawn.reserve(places.size());
  for (const auto& [i, at] : places) overdrawn.push_back(std::exchange(other_[i][at], 0));
  equations_.set_state(other_, end);
  equations_.rates(other_rates_);
  const auto is_at_rest = [&](const auto& place) {
    return other_rates_[place.first][place.second] == 0;
  };
  if (!std::ranges::all_of(places, is_at_rest)) {
    for (std::size_t k = 0; k < places.size(); ++k)
      other_[places[k].first][places[k].second] = overdrawn[k];
    return false;
  }
  for (const auto& [i, at] : places) {
    step[i].values.least = 0;
    // What is left of a stock has no relative accuracy to keep.
    if (step[i].values.greatest <= 0) step[i] = {{0, 0}, {0, 0}, {0, 0}};
  }
  return true;
}

// A cell that slides along a threshold crosses it only in the stages, and ends on its own side. An
// Euler step shows that.
std::vector<double> UnsplitScheme::sliding_errors(double dt) {
  if (!crossings_ || !(was_rejected_ || slides_ > 0)) return {};
  combine(spare_, {}, {{&rates_, dt}}, true);
  std::vector<double> errors = crossings_->errors(now_, spare_, time_, dt);
  slides_ = std::ranges::max(errors) > 0 ? slides_ + 1 : slides_ / 2;
  return errors;
}

// The error at a jump is a fixed part of the change, however short the step. So it has an allowance
// of its own, and is taken out of the estimate. That also lets a cell slide along a threshold.
double UnsplitScheme::crossing_error(std::vector<SpeciesStep>& step, double dt,
                                     const std::vector<double>& sliding, Attempt& attempt) {
  constexpr double part_of_the_tolerance = 0.25;
  constexpr double part_of_the_peak = 0.01;
  attempt.work += (sliding.empty() ? 2 : 4) * context_.work.evaluation;
  attempt.crossing_errors = crossings_->errors(now_, other_, time_, dt);
  double worst = 0;
  for (std::size_t i = 0; i < attempt.crossing_errors.size(); ++i) {
    if (!sliding.empty())
      attempt.crossing_errors[i] = std::max(attempt.crossing_errors[i], sliding[i]);
    // What a lasting slide feeds, as it does a catch, will not stay small.
    constexpr int lasting = 200;
    const double prospect = slides_ > lasting ? attempt.crossing_errors[i] / dt * time_ : 0;
    const double size =
        std::max({step[i].values.magnitude(),
                  part_of_the_peak * std::max(context_.budget.peaks()[i], prospect), tiny});
    worst = std::max(worst, attempt.crossing_errors[i] / size);
    Extent& error = step[i].error;
    const double rest = std::max(1 - attempt.crossing_errors[i] / (error.magnitude() + tiny), 0.0);
    error = {rest * error.least, rest * error.greatest};
  }
  return context_.budget.is_brief(time_, dt)
             ? 0
             : worst / (part_of_the_tolerance * context_.problem.tolerance);
}

StepError UnsplitScheme::greatest_error(const std::vector<SpeciesStep>& step) const {
  StepError worst;
  for (std::size_t i = 0; i < own_species(context_.problem); ++i) {
    const double peak = context_.budget.peaks()[i];
    const double size = std::max(step[i].values.magnitude(), signed_error_floor * peak);
    if (peak > 0 && step[i].error.magnitude() > worst.error * size)
      worst = {step[i].error.magnitude() / size, step[i].change.magnitude() / size, i,
               std::max(size, peak)};
  }
  return worst;
}

// An algebraic variable comes first: when it fails, it takes the species with it.
std::optional<Fault> UnsplitScheme::fault_in(const std::vector<SpeciesStep>& step,
                                             double end) const {
  const std::vector<Variable>& variables = context_.problem.model.variables;
  for (std::size_t turn = 0; turn < variables.size(); ++turn) {
    const std::size_t i = (turn + step.size()) % variables.size();
    if (i < step.size() && is_possible(variables[i], step[i].values.least)) continue;
    Fault worst{i, {}, end, 0};
    for (std::size_t row = 0; row < other_.layout().rows; ++row) {
      for (std::size_t column = 0; column < other_.layout().columns; ++column) {
        const double value = other_.row(i, row)[column];
        if (!std::isfinite(value + other_rates_.row(i, row)[column]))
          return Fault{i, {column, row}, end, NAN};
        if (!variables[i].is_signed && value < worst.value) worst = {i, {column, row}, end, value};
      }
    }
    if (worst.value < -tiny) return worst;
  }
  return std::nullopt;
}

// The errors are in `spare_`.
double UnsplitScheme::rare_error(const std::vector<SpeciesStep>& step) {
  constexpr double rare_fraction = 0.02;
  std::vector<double> thresholds;
  bool is_any_rare = false;
  for (const SpeciesStep& species : step) {
    const bool is_signed = context_.problem.model.variables[thresholds.size()].is_signed;
    thresholds.push_back(rare_fraction * species.values.greatest);
    is_any_rare = is_any_rare || (!is_signed && species.values.least < thresholds.back());
  }
  return is_any_rare ? equations_.rare_error(spare_, other_rates_, now_, thresholds) : 0;
}

std::optional<Fault> UnsplitScheme::land(bool is_propagated) {
  has_rates_ = false;
  if (is_propagated) context_.history.mark_breakpoint();
  if (last_dt_ > 0 || !context_.problem.model.has_constraints()) return std::nullopt;
  equations_.meet_constraints(now_, time_);
  const std::size_t first = context_.problem.model.species_count();
  if (std::isfinite(greatest_magnitudes(now_, context_.threads)[first])) return std::nullopt;
  return Fault{first, {}, time_, NAN};
}

void UnsplitScheme::interpolate(double time) {
  const double rest = (time_ - time) / last_dt_;
  const double done = 1 - rest;
  const double back = rest * rest * (1 + 2 * done);
  combine(
      spare_, {{&other_, back}},
      {{slopes()[0], last_dt_ * done * rest * rest}, {slopes()[1], -last_dt_ * done * done * rest}},
      true);
}

std::optional<Fault> UnsplitScheme::sample(double time) {
  if (time >= time_) {
    spare_.copy_from(now_);
    return std::nullopt;
  }
  const FlushSubnormals flush;
  interpolate(time);
  if (context_.problem.model.has_constraints()) {
    equations_.begin_step(time_ - last_dt_, last_dt_);
    equations_.meet_constraints(spare_, time);
  }
  return std::nullopt;
}

void UnsplitScheme::reorthonormalise(const Reorthonormalisation& change) {
  for (Fields* fields : {&now_, &rates_, &other_, &other_rates_})
    change.apply(change.species, *fields);
}

void UnsplitScheme::serialise(Archive& archive) {
  archive.serialise("unsplit", time_, last_dt_, has_rates_, was_rejected_, slides_, noise_time_);
  archive.serialise_fields("state", now_);
  archive.serialise_fields("rates", rates_);
  archive.serialise_fields("state_before", other_);
  archive.serialise_fields("rates_before", other_rates_);
}

}  // namespace ecotone
