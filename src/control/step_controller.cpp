#include "control/step_controller.hpp"

#include <algorithm>

#include "problem/features.hpp"
#include "support/tolerances.hpp"
#include "support/tuning.hpp"

namespace ecotone {
namespace {

double first_step(const Problem& problem) {
  if (problem.step) return *problem.step;
  if (problem.grid.axes.empty()) return tuning::first_local_step;
  return problem.end * (is_forced(problem) ? tuning::first_part_forced : tuning::first_part);
}

}  // namespace

double step_factor(double ideal, bool may_grow) {
  const double factor = tuning::safety * ideal;
  return factor > tuning::least_factor ? std::min(factor, may_grow ? tuning::greatest_factor : 1)
                                       : tuning::least_factor;
}

StepController::StepController(const Problem& problem)
    : problem_(problem), proposal_(first_step(problem)) {
  bind();
}

// The reactions' indicator does not see a pulse in a boundary value or a velocity.
void StepController::bind() {
  if (problem_.step) proposal_ = *problem_.step;
  longest_step_ = problem_.step ? *problem_.step : longest_step(problem_);
  const bool has_unseen_forcing =
      problem_.model.graph.depends_on(problem_.movement_formulas(), {problem_.model.time});
  longest_interval_ = has_unseen_forcing ? 1 : tuning::doubling_interval;
}

double StepController::end_of_step(double time, const StepPlan& plan) {
  if (problem_.has_fixed_splitting()) return plan.end_of_fixed_step(time, proposal_);
  const double goal = plan.goal();
  if (!problem_.divides_steps())
    return plan.end_of_step(time, std::min(proposal_, longest_step_), goal);
  if (time >= end_of_fixed_step_) end_of_fixed_step_ = plan.end_of_step(time, longest_step_, goal);
  return proposal_ < longest_step_ ? plan.end_of_step(time, proposal_, end_of_fixed_step_)
                                   : end_of_fixed_step_;
}

// On a grid it is the sum of the errors that counts, so a step may exceed its own share.
bool StepController::passes(double error) const {
  return error <= (problem_.grid.axes.empty() ? 1 : tuning::near_miss);
}

bool StepController::wants_examination(const Trial& trial, double error, bool is_at_a_break) const {
  if (problem_.step || !passes(error) || trial.end == trial.start) return false;
  return !trial.species.empty() || until_doubling_ <= 1 || is_at_a_break;
}

bool StepController::accepts(const Trial& trial, double error) {
  if (problem_.step) return accepts_fixed(trial, error);
  const bool is_accepted = passes(error);
  double factor = step_factor(std::pow(error, -1 / trial.order), !was_rejected_);
  if (trial.is_split) factor = schedule_doubling(trial, error, factor);
  // A step that was cut short says little about how long the next may be.
  const bool keeps_proposal = is_accepted && trial.dt <= proposal_ / 2 && error <= 1;
  if (!keeps_proposal) proposal_ = trial.dt * factor;
  was_rejected_ = !is_accepted;
  return is_accepted;
}

// A step that rose and fell with every swing of the solution would need doubling all the time. So
// it shrinks at once, and grows slowly unless it is far too short.
double StepController::schedule_doubling(const Trial& trial, double error, double factor) {
  if (!passes(error)) {
    if (trial.fault || !trial.species.empty()) until_doubling_ = 0;
    if (!trial.species.empty()) interval_ = (interval_ + 3) / 4;
    return factor;
  }
  if (trial.species.empty()) {
    --until_doubling_;
    return std::min(factor, proposal_ / trial.dt);
  }
  const bool is_far_too_short = interval_ == 1 ? factor > 1 : factor >= tuning::greatest_factor;
  const double slow_growth = 1 + tuning::slow_growth * interval_;
  if (is_far_too_short) {
    interval_ = (interval_ + 1) / 2;
  } else if (error <= 1) {
    interval_ = std::min(2 * interval_, longest_interval_);
  }
  until_doubling_ = interval_;
  return is_far_too_short && interval_ == 1 ? factor : std::min(factor, slow_growth);
}

// Where no method is named, a step that fails or errs wildly is halved. Noise leaves fields too
// rough for an estimate of the error.
bool StepController::accepts_fixed(const Trial& trial, double error) {
  constexpr double wild_error = 1e-2;
  constexpr double regrowth = 1.2;
  const bool is_wild = problem_.divides_steps() && !problem_.has_noise() && error >= wild_error;
  was_rejected_ = trial.has_failed() || is_wild;
  if (!was_rejected_) {
    proposal_ = std::min(regrowth * proposal_, longest_step_);
  } else if (problem_.divides_steps()) {
    proposal_ = trial.dt / 2;
  } else {
    throw trial.fault ? fixed_step_failure(problem_, *trial.fault)
                      : unsolved_step(problem_, trial.start);
  }
  return !was_rejected_;
}

void StepController::restart(double time) {
  end_of_fixed_step_ = time;
  until_doubling_ = 0;
  interval_ = 1;
}

void StepController::serialise(Archive& archive) {
  archive.serialise_hint("proposal", proposal_, end_of_fixed_step_);
  archive.serialise_hint("controller", was_rejected_, interval_, until_doubling_);
}

}  // namespace ecotone
