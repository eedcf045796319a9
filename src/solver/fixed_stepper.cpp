#include "solver/fixed_stepper.hpp"

#include <fmt/core.h>

#include <cmath>

#include "ecotone/support/errors.hpp"
#include "solver/sampling.hpp"

namespace ecotone {

FixedStepper::FixedStepper(const Problem& problem, int threads)
    : problem_(problem),
      step_(problem.step.value()),
      splitting_(problem, threads),
      state_(problem),
      copy_(problem) {
  sample_into(state_.fields, problem, problem.initial, 0, threads);
}

bool FixedStepper::step_toward(double time) {
  const double next = static_cast<double>(steps_ + 1) * step_;
  if (next > time + slack(time)) return false;
  advance(state_, step_);
  state_.time = next;
  ++steps_;
  return true;
}

const Fields& FixedStepper::sample(double time) {
  if (const double rest = time - state_.time; rest > (steps_ == 0 ? 0 : slack(time))) {
    advance(copy_, rest);
    require(splitting_.synchronise(copy_, copy_));
  } else if (steps_ > 0) {
    require(splitting_.synchronise(state_, copy_));
  } else {
    return state_.fields;
  }
  return copy_.fields;
}

void FixedStepper::advance(Staggered& to, double duration) {
  require(steps_ == 0 ? splitting_.damped_step(state_, to, duration)
                      : splitting_.step(state_, to, duration));
}

void FixedStepper::require(const std::optional<Fault>& fault) const {
  if (!fault) return;
  throw NumericalError(fmt::format(
      "{} The step {} is probably too long for these equations: lower time.step. If that does not "
      "help, {}.",
      describe(problem_, *fault), step_,
      std::isfinite(fault->value)
          ? "they take it below zero; if it is no density, list it in 'signed'"
          : "they blow up there, divide by zero, or take the log or root of a negative number"));
}

}  // namespace ecotone
