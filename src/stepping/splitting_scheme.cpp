#include "stepping/adaptive_stepper.hpp"

#include <algorithm>
#include <cmath>

#include "stepping/step_control.hpp"
#include "support/parallel.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

constexpr int longest_doubling_interval = 48;

// For growth at the rate z/dt, Runge-Kutta's error is z^5/120 and its indicator z³/4.
double indicator_for(double error) { return std::pow(120 * error, 0.6) / 4; }

// Both measures grow with the cube of the step.
double factor_for(double error) { return splitting_controller.factor(error); }

// Round-off in a step comes to about this, so no smaller error can be told.
constexpr double least_allowed_error = 1e-13;

}  // namespace

AdaptiveStepper::AdaptiveStepper(const Problem& problem, int threads)
    : problem_(problem),
      threads_(threads),
      plan_(problem),
      watch_(problem),
      splitting_(problem, threads),
      now_(problem),
      before_(problem),
      whole_(problem),
      halves_(problem),
      longest_step_(longest_step(problem)),
      allowed_error_(std::max(std::pow(problem.tolerance, 1.5), least_allowed_error)),
      allowed_indicator_(2 * indicator_for(allowed_error_)) {
  splitting_.start(now_);
  watch_.start(now_.fields);
}

bool AdaptiveStepper::step_toward(double time) {
  if (time <= now_.time) return false;
  const double start = now_.time;
  const double goal = std::min(plan_.next_break(), problem_.end);
  double end = 0;
  do {
    require_progress();
    end = plan_.end_of_step(start, std::min(proposal_, longest_step_), goal);
  } while (!attempt(end - start));
  std::swap(now_, before_);
  now_.time = end;
  ++steps_;
  if (const Breakpoint* reached = plan_.complete(start, end)) {
    if (const auto fault = splitting_.synchronise(now_, now_))
      throw watch_.collapse(before_.fields, start, fault);
    splitting_.remember(reached->is_propagated);
    until_doubling_ = 0;
    doubling_interval_ = 1;
  }
  return true;
}

void AdaptiveStepper::reorthonormalise(const Reorthonormalisation& change) {
  splitting_.reorthonormalise(change, {&now_, &before_});
}

void AdaptiveStepper::serialise(Archive& archive) {
  archive.serialise("automatic_steps", steps_, proposal_, doubled_activity_, doubling_interval_,
                    until_doubling_);
  splitting_.serialise(archive, {{"state", &now_}, {"state_before", &before_}});
  plan_.serialise(archive, now_.time);
  watch_.serialise(archive);
}

void AdaptiveStepper::restart(double time, const Fields& before, const Fields& after) {
  plan_.skip_to(time + nudge_at(time));
  if (const auto fault = splitting_.restart(now_, time, before, after))
    throw watch_.collapse(after, time, fault);
  watch_.start(now_.fields);
}

void AdaptiveStepper::require_progress() {
  const double time = now_.time - now_.pending;
  watch_.count_attempt(time, steps_);
  if (proposal_ < shortest_step_at(time)) throw watch_.collapse(now_.fields, time, last_fault_);
}

bool AdaptiveStepper::attempt(double dt) {
  last_fault_ = splitting_.step(now_, before_, dt);
  const double error_indicator =
      last_fault_ ? HUGE_VAL : before_.error_indicator / allowed_indicator_;
  if (error_indicator > 1) {
    proposal_ = dt * factor_for(error_indicator);
    if (last_fault_) until_doubling_ = 0;
    catch_up();
    proposal_ = std::min(proposal_, dt * factor_for(error_indicator));
    return false;
  }
  // The slice is of this step's start, so it stands even if the step does not.
  splitting_.remember(false);

  // The indicator over the step cubed follows how fast the solution changes. When that quickens,
  // the last step doubling is stale.
  constexpr double least_indicator = 1e-6;
  const double reactions = now_.pending + dt / 2;
  const double activity = std::max(error_indicator, least_indicator) / std::pow(reactions, 3);
  const double goal = std::min(plan_.next_break(), problem_.end);
  const bool is_last = now_.time + dt >= goal * (1 - time_round_off);
  double wanted = proposal_;
  if (--until_doubling_ <= 0 || activity > 4 * doubled_activity_ || is_last) {
    const double error = error_by_doubling(dt);
    // The steps since the last doubling were hardly better, so a near miss is let by.
    if (error > 2) {
      proposal_ = dt * factor_for(error);
      until_doubling_ = 0;
      doubling_interval_ = (doubling_interval_ + 3) / 4;
      return false;
    }
    wanted = dt * schedule_doubling(error);
    doubled_activity_ = std::max(activity, doubled_activity_ / 2);
  }
  // A step cut short by a break says little about how long the next may be.
  if (!is_last || dt > proposal_ / 2) {
    proposal_ = std::min(wanted, std::max(reactions, 0.8 * dt) * factor_for(error_indicator));
  }
  proposal_ = std::min(proposal_, 0.96 * CflRate::most_in_a_part / before_.cfl.rate);
  return true;
}

void AdaptiveStepper::catch_up() {
  while (now_.pending > 0) {
    require_progress();
    const double part = std::min(now_.pending, proposal_);
    last_fault_ = splitting_.react(now_, before_, part);
    const double error_indicator =
        last_fault_ ? HUGE_VAL : before_.error_indicator / allowed_indicator_;
    if (error_indicator <= 1) std::swap(now_, before_);
    if (error_indicator > 1 || now_.pending > 0) proposal_ = part * factor_for(error_indicator);
  }
}

// A step that rose and fell with every swing of the solution would need doubling all the time. So
// it shrinks at once, and grows slowly unless it is far too short.
double AdaptiveStepper::schedule_doubling(double error) {
  const double factor = factor_for(error);
  const bool is_far_too_short = factor > (doubling_interval_ == 1 ? 1.2 : 2.99);
  const double slow_growth = 1 + 0.01 * doubling_interval_;
  if (is_far_too_short) {
    doubling_interval_ = (doubling_interval_ + 1) / 2;
  } else if (error <= 1) {
    doubling_interval_ = std::min(2 * doubling_interval_, longest_doubling_interval);
  }
  until_doubling_ = doubling_interval_;
  return is_far_too_short && doubling_interval_ == 1 ? factor : std::min(factor, slow_growth);
}

double AdaptiveStepper::error_by_doubling(double dt) {
  last_fault_ = splitting_.synchronise(before_, whole_);
  if (!last_fault_) last_fault_ = splitting_.step(now_, halves_, dt / 2);
  if (!last_fault_) last_fault_ = splitting_.step(halves_, halves_, dt / 2);
  if (!last_fault_) last_fault_ = splitting_.synchronise(halves_, halves_);
  return last_fault_ ? HUGE_VAL : greatest_difference() / allowed_error_;
}

// Relative to each cell's own value, down to a fraction of the species' greatest: further ahead of
// a front, values differ by orders of magnitude at any step.
double AdaptiveStepper::greatest_difference() const {
  constexpr double front_floor = 1e-2;
  constexpr double size_of_a_newcomer = 1e-3;
  const std::size_t species = problem_.model.species_count();
  const std::size_t rows = problem_.grid.rows();
  std::vector<double> greatest(species * rows);
  parallel_for(greatest.size(), threads_, [&](std::size_t task, int /*thread*/) {
    const std::size_t i = task % species;
    // The first values of a species that was absent have no accuracy of their own to keep.
    const double size = now_.sizes[i].now > 0 ? halves_.sizes[i].now : size_of_a_newcomer;
    const double floor =
        (problem_.model.variables[i].is_signed ? size + signed_error_floor * now_.sizes[i].peak
                                               : front_floor * size) +
        tiny;
    const double* a = whole_.fields.row(i, task / species).data();
    const double* b = halves_.fields.row(i, task / species).data();
    const std::size_t columns = problem_.grid.columns();
    double worst = 0;
#pragma omp simd reduction(max : worst)
    for (std::size_t k = 0; k < columns; ++k) {
      const double difference = std::abs(a[k] - b[k]) / (std::abs(b[k]) + floor);
      worst = difference > worst ? difference : worst;
    }
    greatest[task] = worst;
  });
  return *std::max_element(greatest.begin(), greatest.end());
}

Fields& AdaptiveStepper::sample(double time) {
  if (steps_ == 0) {
    splitting_.copy(now_, whole_);
    return whole_.fields;
  }
  std::optional<Fault> fault;
  if (time < now_.time) fault = splitting_.step(before_, whole_, time - before_.time);
  if (!fault) fault = splitting_.synchronise(time < now_.time ? whole_ : now_, whole_);
  if (fault) throw watch_.collapse(before_.fields, time, fault);
  return whole_.fields;
}

}  // namespace ecotone
