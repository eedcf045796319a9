#include "methods/local_method.hpp"

#include <algorithm>

#include "support/tolerances.hpp"
#include "support/tuning.hpp"

namespace ecotone {

LocalMethod::LocalMethod(const MethodContext& context)
    : context_(context),
      fields_(Layout(context.problem.grid), context.problem.model.variables.size()),
      system_(context.problem, *context.dense_history) {
  now_.values.resize(context.problem.model.species_count());
}

std::optional<Fault> LocalMethod::begin(const Fields& fields, double time) {
  now_.time = time;
  for (std::size_t i = 0; i < now_.values.size(); ++i) now_.values[i] = fields[i][0];
  has_rates_ = false;
  is_restarted_ = true;
  if (system_.restart(time, fields)) return std::nullopt;
  return Fault{now_.values.size(), {}, time, NAN};
}

bool LocalMethod::bind() {
  system_.bind();
  return true;
}

// A pole at a breakpoint, as in if(t > 5, n/(t - 5), 0), would pass for a large rate. Unlike one,
// it has fallen tenfold a thousand nudges later.
bool LocalMethod::refresh_rates(const StepRequest& request) {
  const auto take = [&](double time, Numbers& rates) {
    system_.begin({time, time}, nullptr);
    return system_.rates(time, now_.values, rates);
  };
  const double nudge =
      context_.problem.nudge(now_.time, std::min(request.proposal, request.next_break - now_.time));
  first_time_ = now_.time + nudge + instant;
  if (!take(first_time_, now_.rates)) return false;
  const double wait = 1e3 * nudge;
  for (std::size_t i = 0; i < now_.values.size() && now_.time + wait < request.next_break; ++i) {
    if (std::abs(now_.rates[i]) * wait <= std::abs(now_.values[i])) continue;
    Numbers later;
    if (!take(now_.time + wait, later)) return false;
    if (10 * std::abs(later[i]) >= std::abs(now_.rates[i])) continue;
    system_.fault = {i, {}, now_.time, HUGE_VAL};
    return false;
  }
  return true;
}

void LocalMethod::step(const StepRequest& request, Trial& trial) {
  system_.fault.reset();
  has_rates_ = has_rates_ || refresh_rates(request);
  trial.is_solved = has_rates_ && iterate(request, trial);
  trial.fault = system_.fault;
  if (trial.has_failed()) return;
  trial.order = request.method == MethodName::radau ? 4 : 5;
  trial.radius = attempt_.stiffness / trial.dt;
  for (std::size_t i = 0; i < now_.values.size(); ++i) {
    const double value = attempt_.end.values[i];
    const double error = attempt_.errors[i];
    const double change = value - now_.values[i];
    if (!std::isfinite(value) || std::isnan(error)) trial.fault = {i, {}, now_.time, NAN};
    trial.values.push_back({value, value});
    const bool is_from_zero = now_.values[i] == 0 || trial.dt * now_.rates[i] / now_.values[i] > 1;
    trial.species.push_back(
        {{error, error}, {change, change}, {value, value}, noise_in(i), is_from_zero});
  }
}

bool LocalMethod::iterate(const StepRequest& request, Trial& trial) {
  constexpr int most_rounds = 8;
  const Problem& problem = context_.problem;
  const double dt = trial.dt;
  const std::array window{first_time_, request.next_break - problem.nudge(request.next_break, dt)};
  const bool looks_at_itself =
      std::ranges::any_of(problem.model.lags, [&](const Lag& lag) { return lag.delay < dt; });
  attempt_.dense_output.start = now_.time;
  attempt_.dense_output.dt = dt;
  DenseOutput guess;
  for (int round = 0; round < most_rounds; ++round) {
    trial.work += context_.work.of_step(request.method, dt, 0);
    system_.begin(window, round > 0 ? &guess : nullptr);
    const bool is_done = request.method == MethodName::radau
                             ? attempt_implicit(system_, now_, dt, problem.tolerance, attempt_)
                             : attempt_explicit(system_, now_, dt, attempt_);
    system_.forget_guess();
    if (!is_done) return false;
    if (!looks_at_itself || (round > 0 && agrees_with(guess))) return true;
    guess = attempt_.dense_output;
  }
  return false;
}

bool LocalMethod::agrees_with(const DenseOutput& guess) const {
  for (std::size_t i = 0; i < now_.values.size(); ++i) {
    const double size = context_.accuracy.size_of(
        i, std::max(std::abs(now_.values[i]), std::abs(attempt_.end.values[i])));
    const double allowed = tuning::newton_part * (context_.problem.tolerance * size + noise_in(i));
    for (const double fraction : {0.5, 1.0}) {
      const double gap =
          attempt_.dense_output.at_fraction(fraction, i) - guess.at_fraction(fraction, i);
      if (!(std::abs(gap) <= allowed + tiny)) return false;
    }
  }
  return true;
}

// Round-off in a rate moves a species until the step ends, or its own decay takes over.
double LocalMethod::noise_in(std::size_t species) const {
  return attempt_.dense_output.dt * system_.rate_noise(species) / (1 + attempt_.stiffness);
}

Fields& LocalMethod::result() {
  for (std::size_t i = 0; i < now_.values.size(); ++i) fields_[i][0] = attempt_.end.values[i];
  return fields_;
}

const DenseOutput* LocalMethod::path() {
  system_.trace_cell(attempt_.dense_output, path_);
  return &path_;
}

void LocalMethod::accept(const Trial& trial, bool is_projected) {
  system_.accept(attempt_.dense_output);
  attempt_.end.time = trial.end;
  std::swap(now_, attempt_.end);
  is_restarted_ = false;
  if (!is_projected) return;
  for (std::size_t i = 0; i < now_.values.size(); ++i) now_.values[i] = fields_[i][0];
  has_rates_ = false;
}

std::optional<Fault> LocalMethod::land(const Breakpoint& /*point*/) {
  has_rates_ = false;
  return std::nullopt;
}

std::optional<Fault> LocalMethod::sample(double time) {
  if (is_restarted_) {
    system_.last_accepted(fields_);
  } else {
    system_.sample(time, fields_);
  }
  return std::nullopt;
}

const Fields& LocalMethod::fields() {
  system_.last_accepted(fields_);
  return fields_;
}

void LocalMethod::reorthonormalise(const Reorthonormalisation& change) {
  for (Numbers* numbers : {&now_.values, &now_.rates})
    change.apply(change.species, 1, [&](std::size_t i) { return &(*numbers)[i]; });
}

void LocalMethod::serialise(Archive& archive) {
  archive.serialise("local", now_.time, first_time_, has_rates_, is_restarted_);
  archive.serialise_list("values", now_.values);
  archive.serialise_list("rates", now_.rates);
  system_.serialise(archive);
}

}  // namespace ecotone
