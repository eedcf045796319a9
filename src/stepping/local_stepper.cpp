#include "stepping/local_stepper.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "delay/lookup.hpp"
#include "model/thresholds.hpp"
#include "problem/start.hpp"
#include "support/machine.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

Fields local_start(const Problem& problem) {
  Fields fields(Layout(problem.grid), problem.model.variables.size());
  fill_start(fields, problem.at_start(), 1);
  return fields;
}

// A jump in a rate, or growth from zero, fails the test at any step. So many such are let by.
constexpr int most_forced_steps = 100;
// A stage that is left after a delay, as in E' = f(t) - f(t - tau), never forgets its early errors.
// So it may sink this fraction of its peak below zero, and is then shown as zero.
double stage_overdraft(double tolerance) { return std::min(100 * tolerance, 1e-4); }

}  // namespace

LocalStepper::LocalStepper(const Problem& problem)
    : problem_(problem),
      fields_(local_start(problem)),
      system_(problem, fields_),
      watch_(problem),
      breakpoints_(problem, most_generations),
      longest_step_(longest_step(problem)),
      shortest_delay_(problem.model.lags.empty() ? HUGE_VAL : problem.model.delays().front()),
      peaks_(problem.model.species_count()) {
  for (std::size_t i = 0; i < peaks_.size(); ++i) now_.values.push_back(fields_[i][0]);
  watch_.start(fields_);
  const Model& model = problem.model;
  for (std::size_t i = 0; i < peaks_.size(); ++i) is_a_stage_.push_back(is_a_stage(model, i));
  Graph graph = model.graph;
  if (auto thresholds = thresholds_in(graph, model, own_equations(problem)); !thresholds.empty())
    thresholds_.emplace(graph, std::move(thresholds), cell_symbols(model),
                        model.bound_parameters());
}

bool LocalStepper::step_toward(double time) {
  if (time <= now_.time) return false;
  const FlushSubnormals flush;
  if (breakpoints_.next().time == now_.time) {
    breakpoints_.pass_to(now_.time);
    refresh_rates();
  }
  const double stop = std::min(breakpoints_.next().time, problem_.end);
  const double shortest = shortest_step_at(now_.time);
  for (bool was_rejected = false;; was_rejected = true) {
    watch_.count_attempt(now_.time, steps_ - idle_steps_, fields_);
    const double wanted = std::max(std::min(proposal_, longest_step_), shortest);
    const double end =
        now_.time + (was_rejected ? 1 : 1.01) * wanted < stop ? now_.time + wanted : stop;
    const double dt = end - now_.time;
    system_.fault.reset();
    const double error = attempt(dt, stop);
    if (error <= 1 && aim_at_a_threshold(dt)) continue;
    const StepController& controller = is_implicit_ ? implicit_controller : explicit_controller;
    if (error <= 1 && end == stop) {
      proposal_ = std::max(proposal_, dt);
    } else {
      proposal_ = dt * controller.factor(error, !was_rejected);
    }
    if (error > 1 && wanted > shortest) continue;
    forced_steps_ = error > 1 ? forced_steps_ + 1 : 0;
    if (error > 1 && remove_the_extinct(shortest)) continue;
    if (forced_steps_ > most_forced_steps || std::isinf(error)) throw collapse();
    accept(end);
    return true;
  }
}

void LocalStepper::reorthonormalise(const Reorthonormalisation& change) {
  for (std::size_t i = change.species; i < peaks_.size(); ++i) peaks_[i] = std::abs(now_.values[i]);
  change.bound([&](std::size_t i) -> double& { return peaks_[i]; });
  for (Numbers* numbers : {&now_.values, &now_.rates})
    change.apply(change.species, 1, [&](std::size_t i) { return &(*numbers)[i]; });
  system_.history().reorthonormalise(change);
}

void LocalStepper::serialise(Archive& archive) {
  archive.serialise("local_steps", steps_, idle_steps_, now_.time, proposal_, is_implicit_,
                    votes_to_switch_, forced_steps_);
  archive.serialise_list("values", now_.values);
  archive.serialise_list("rates", now_.rates);
  archive.serialise_list("peaks", peaks_);
  system_.serialise(archive);
  watch_.serialise(archive);
  breakpoints_.serialise(archive);
  if (archive.is_restoring()) breakpoints_.resume_at(std::nextafter(now_.time, -1));
  if (archive.format() > 1) {
    archive.serialise("local_switches", last_crossing_, cruising_step_, aims_, first_time_,
                      is_restarted_);
  } else {
    first_time_ = breakpoints_.last() + problem_.nudge(breakpoints_.last()) + instant;
    is_restarted_ = steps_ == 0;
  }
}

void LocalStepper::serialise_history(Archive& archive) {
  system_.history().serialise(archive);
  breakpoints_.serialise(archive);
}

void LocalStepper::restart(double time, const Fields& /*before*/, const Fields& after,
                           bool /*is_rough*/) {
  const FlushSubnormals flush;
  now_.time = time;
  for (std::size_t i = 0; i < peaks_.size(); ++i) now_.values[i] = after[i][0];
  breakpoints_.add_jump(time);
  if (!system_.restart(time, after))
    throw watch_.collapse(after, time, Fault{peaks_.size(), {}, time, NAN});
  refresh_rates();
  is_restarted_ = true;
}

void LocalStepper::read_delayed(double time, const Fields& /*now*/, Fields& delayed) {
  for (std::size_t i = 0; i < delayed.count(); ++i) {
    const Lag& lag = problem_.model.lags[i];
    delayed[i][0] = system_.history().look_back(time - lag.delay, lag.variable, nullptr);
  }
}

// A pole at a breakpoint, as in if(t > 5, n/(t - 5), 0), would pass for a large rate.
void LocalStepper::refresh_rates() {
  const auto take = [&](double time, Numbers& rates) {
    system_.begin({time, time}, nullptr);
    if (!system_.rates(time, now_.values, rates)) throw collapse();
  };
  const double nudge =
      problem_.nudge(now_.time, std::min(proposal_, breakpoints_.next().time - now_.time));
  first_time_ = now_.time + nudge + instant;
  take(first_time_, now_.rates);
  constexpr double sudden = 1e-3;
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    if (std::abs(now_.rates[i]) * nudge <= sudden * std::abs(now_.values[i]) ||
        now_.time + nudge / sudden >= breakpoints_.next().time)
      continue;
    Numbers later;
    take(now_.time + nudge / sudden, later);
    if (std::abs(later[i]) < 100 * sudden * std::abs(now_.rates[i]))
      throw watch_.collapse(fields_, now_.time, Fault{i, {}, now_.time, HUGE_VAL});
  }
}

// Where a delay is shorter than the step, the step looks back at itself, and is repeated until it
// agrees with what it saw.
double LocalStepper::attempt(double dt, double stop) {
  const std::array window{first_time_, stop - problem_.nudge(stop, dt)};
  may_cross_ = false;
  attempt_.dense_output.start = now_.time;
  attempt_.dense_output.dt = dt;
  DenseOutput guess;
  for (int round = 0; round < 8; ++round) {
    system_.begin(window, round > 0 ? &guess : nullptr);
    const bool is_done = is_implicit_
                             ? attempt_implicit(system_, now_, dt, problem_.tolerance, attempt_)
                             : attempt_explicit(system_, now_, dt, attempt_);
    system_.forget_guess();
    if (!is_done) {
      // Newton's method may fail where the explicit method would get by.
      if (is_implicit_ && dt < 10 * shortest_step_at(now_.time)) {
        is_implicit_ = false;
        continue;
      }
      break;
    }
    bool agrees = round > 0 && !guess.coefficients.empty();
    for (std::size_t i = 0; agrees && i < peaks_.size(); ++i) {
      for (const double fraction : {0.5, 1.0}) {
        const double gap = std::abs(attempt_.dense_output.at_fraction(fraction, i) -
                                    guess.at_fraction(fraction, i));
        agrees = agrees && gap <= 0.1 * allowed_error(i, dt);
      }
    }
    if (dt > shortest_delay_ && !agrees) {
      guess = attempt_.dense_output;
      continue;
    }
    if (thresholds_) system_.trace_cell(attempt_.dense_output, path_);
    may_cross_ = thresholds_ && thresholds_->may_change(path_);
    return error_of(dt);
  }
  return HUGE_VAL;
}

double LocalStepper::allowed_error(std::size_t species, double dt) const {
  double size = std::max(std::abs(now_.values[species]), std::abs(attempt_.end.values[species]));
  if (problem_.model.variables[species].is_signed) size += signed_error_floor * peaks_[species];
  // Round-off in a rate moves a species until the step ends, or its own decay takes over.
  const double noise = dt * system_.rate_noise(species) / (1 + attempt_.stiffness);
  return problem_.tolerance * size + noise + tiny;
}

double LocalStepper::brief_step() const {
  constexpr double of_the_tolerance = 1e-3;
  // A step may be too brief to move the state onto the threshold at all.
  constexpr int usual_aims = 4;
  return std::ldexp(std::max(4 * shortest_step_at(now_.time),
                             of_the_tolerance * problem_.tolerance * now_.time + problem_.nudge(0)),
                    std::max(aims_ - usual_aims, 0));
}

bool LocalStepper::aim_at_a_threshold(double dt) {
  const double brief = brief_step();
  if (!may_cross_ || dt < 2 * brief) return false;
  const std::vector<double> fractions = thresholds_.value().changes(path_, 1);
  may_cross_ = !fractions.empty();
  if (!may_cross_) return false;
  cruising_step_ = std::max(cruising_step_, dt);
  proposal_ = std::max(fractions.front() * dt - brief / 2, brief);
  ++aims_;
  return true;
}

// What begins to grow from nothing at a switch has the same relative error at any step. So for a
// moment it has short steps and no test.
bool LocalStepper::is_newborn(std::size_t species, double dt) const {
  constexpr double steps = 1e3;
  const double longest =
      std::clamp(problem_.tolerance, 1e-11, 1e-8) * (now_.time + std::abs(problem_.start_date));
  if (dt > longest) return false;
  const double size = std::abs(now_.values[species]);
  const double rate = attempt_.end.rates[species];
  const double age = now_.time - std::max(last_crossing_, breakpoints_.last());
  return (may_cross_ || size == 0 || age < steps * longest) &&
         (rate >= 0 || problem_.model.variables[species].is_signed) &&
         std::abs(rate) >= std::abs(now_.rates[species]) / 2 && size <= steps * dt * std::abs(rate);
}

double LocalStepper::error_of(double dt) {
  double worst = 0;
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    double& value = attempt_.end.values[i];
    if (std::isfinite(value) && is_newborn(i, dt)) {
      value = without_undershoot(value, problem_.model.variables[i].is_signed);
      continue;
    }
    // Only what round-off alone could have made of zero counts as zero.
    const double noise = dt * system_.rate_noise(i) + tiny;
    if (value < 0 && value > -noise && !problem_.model.variables[i].is_signed) value = 0;
    const double error = std::abs(attempt_.errors[i]) / allowed_error(i, dt);
    const double overdraft = is_a_stage_[i] ? stage_overdraft(problem_.tolerance) * peaks_[i] : 0;
    if (!is_possible(problem_.model.variables[i], value + overdraft) || std::isnan(error)) {
      system_.fault = {i, {}, now_.time, value < 0 ? value : NAN};
      return HUGE_VAL;
    }
    worst = std::max(worst, std::min(error, std::numeric_limits<double>::max()));
  }
  return worst;
}

void LocalStepper::accept(double end) {
  system_.accept(attempt_.dense_output);
  attempt_.end.time = end;
  std::swap(now_, attempt_.end);
  const double little = std::min(300 * problem_.tolerance, std::sqrt(problem_.tolerance));
  bool is_idle = attempt_.dense_output.dt < longest_step_ / 2;
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    const double size = std::abs(now_.values[i]);
    peaks_[i] = std::max(peaks_[i], size);
    is_idle = is_idle && std::abs(now_.values[i] - attempt_.end.values[i]) <= little * size;
  }
  ++steps_;
  is_restarted_ = false;
  if (attempt_.dense_output.dt > cruising_step_ / 4) aims_ = 0;
  if (may_cross_) {
    last_crossing_ = end;
    proposal_ = std::max(proposal_, std::exchange(cruising_step_, 0));
  }
  if (is_idle) ++idle_steps_;
  // Explicit steps that accuracy alone limits are far below a stiffness of 1.
  const bool wants_other = is_implicit_ ? attempt_.stiffness < 0.3 : attempt_.stiffness > 0.8;
  votes_to_switch_ = wants_other ? votes_to_switch_ + 1 : std::max(votes_to_switch_ - 1, 0);
  if (votes_to_switch_ < 15) return;
  is_implicit_ = !is_implicit_;
  votes_to_switch_ = 0;
}

// A density may reach zero in finite time and stay there, as under u' = -sqrt(u). No step can land
// on that instant, so it is taken to have come when it is too close to resolve.
bool LocalStepper::remove_the_extinct(double shortest) {
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    double& value = now_.values[i];
    if (problem_.model.variables[i].is_signed || value <= 0 ||
        value > -1e3 * shortest * now_.rates[i])
      continue;
    value = 0;
    refresh_rates();
    return true;
  }
  return false;
}

NumericalError LocalStepper::collapse() {
  const std::optional<Fault> fault = system_.fault;
  system_.last_accepted(fields_);
  return watch_.collapse(fields_, now_.time, fault);
}

Fields& LocalStepper::sample(double time) {
  const FlushSubnormals flush;
  if (is_restarted_) {
    system_.last_accepted(fields_);
  } else {
    system_.sample(time, fields_);
  }
  return fields_;
}

}  // namespace ecotone
