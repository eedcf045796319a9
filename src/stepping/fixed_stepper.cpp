#include "stepping/fixed_stepper.hpp"

#include <cmath>
#include "problem/start.hpp"

namespace ecotone {

FixedStepper::FixedStepper(const Problem& problem, int threads)
    : problem_(problem),
      step_(problem.step.value()),
      plan_(problem),
      history_(problem, threads),
      splitting_(problem, history_, threads),
      state_(problem),
      copy_(problem) {
  fill_start(state_.fields, problem.at_start(), threads);
  history_.draft_from(state_.fields);
  history_.add(0, true);
  splitting_.begin(state_, 0);
}

double FixedStepper::next_time() const {
  const double multiple = std::floor(state_.time / step_ + 1.5) * step_;
  const bool is_break_next = plan_.next_break() < multiple + step_ / 2;
  return plan_.end_of_step(state_.time, step_, is_break_next ? plan_.next_break() : multiple);
}

bool FixedStepper::step_toward(double time) {
  const double start = state_.time;
  const double end = next_time();
  if (end > time + slack(time)) return false;
  // Equal steps share their factors, so round-off in the times must not tell them apart.
  advance(state_, std::abs(end - start - step_) <= slack(end) ? step_ : end - start);
  if (!is_rough_) splitting_.remember(false);
  state_.time = end;
  is_rough_ = false;
  ++steps_;
  if (const Breakpoint* reached = plan_.complete(start, end)) {
    require(splitting_.synchronise(state_, state_));
    splitting_.remember(reached->is_propagated);
    is_rough_ = reached->generation == 0;
  }
  return true;
}

Fields& FixedStepper::sample(double time) {
  if (const double rest = time - state_.time; rest > slack(time)) {
    advance(copy_, rest);
    require(splitting_.synchronise(copy_, copy_));
  } else if (steps_ > 0) {
    require(splitting_.synchronise(state_, copy_));
  } else {
    splitting_.copy(state_, copy_);
  }
  return copy_.fields;
}

void FixedStepper::reorthonormalise(const Reorthonormalisation& change) {
  history_.reorthonormalise(change);
  state_.reorthonormalise(change);
}

void FixedStepper::serialise(Archive& archive) {
  archive.serialise("fixed_steps", steps_, is_rough_);
  history_.serialise(archive);
  splitting_.serialise(archive, "state", state_);
  plan_.serialise(archive, state_.time);
}

void FixedStepper::restart(double time, const Fields& before, const Fields& after) {
  plan_.skip_to(time + nudge_at(time));
  history_.add_jump(time, before, after);
  state_.fields.copy_from(after);
  splitting_.begin(state_, time);
  // Reactions that last no time meet the constraints.
  require(splitting_.synchronise(state_, state_));
}

void FixedStepper::advance(StaggeredState& to, double dt) {
  require(is_rough_ ? splitting_.damped_step(state_, to, dt) : splitting_.step(state_, to, dt));
}

void FixedStepper::require(const std::optional<Fault>& fault) const {
  if (fault) throw fixed_step_failure(problem_, *fault);
}

}  // namespace ecotone
