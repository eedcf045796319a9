#include "stepping/fixed_stepper.hpp"

#include <cmath>

#include "problem/start.hpp"

namespace ecotone {

namespace {

// As many of each species, spread evenly over the grid.
std::vector<double> some_values_of(const Fields& fields, std::size_t species) {
  constexpr std::size_t enough = 50'000;
  const Layout& layout = fields.layout();
  const std::size_t cells = layout.rows * layout.columns;
  std::vector<double> values;
  for (std::size_t i = 0; i < species; ++i) {
    for (std::size_t k = 0; k < cells; k += cells / enough | 1U)
      values.push_back(fields[i][layout.offset({k % layout.columns, k / layout.columns})]);
  }
  return values;
}

}  // namespace

FixedStepper::FixedStepper(const Problem& problem, int threads)
    : problem_(problem),
      step_(problem.step.value()),
      plan_(problem),
      history_(problem, threads),
      splitting_(problem, history_, threads),
      state_(problem),
      copy_(problem),
      crossings_(Crossings::of(problem, history_, threads)),
      audit_(problem) {
  if (crossings_) spare_.emplace(problem);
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
  const double dt = std::abs(end - start - step_) <= slack(end) ? step_ : end - start;
  // The cells of a large grid cross at many times, so a few steps show it.
  constexpr std::size_t few_cells = 4096;
  const bool is_watched = crossings_ && !lands_on_thresholds() &&
                          (problem_.grid.cells() <= few_cells || steps_ % 32 == 1);
  const double reacted = start - state_.pending;
  if (is_watched) spare_.value().fields.copy_from(state_.fields);
  constexpr int rest_after_chatter = 5000;
  if (!advance(state_, dt)) chatters_until_ = steps_ + rest_after_chatter;
  if (is_watched) watch_crossings(spare_.value().fields, reacted);
  if (!is_rough_) splitting_.remember(false);
  state_.time = end;
  is_rough_ = false;
  ++steps_;
  if (const auto reached = plan_.complete(start, end)) {
    if (lands_on_thresholds()) react_to_thresholds(state_, 0);
    require(splitting_.synchronise(state_, state_));
    splitting_.remember(reached->is_propagated);
    is_rough_ = reached->is_rough;
  }
  return true;
}

Fields& FixedStepper::sample(double time) {
  if (const double rest = time - state_.time; rest > slack(time) || lands_on_thresholds()) {
    advance(copy_, rest > slack(time) ? rest : 0);
    if (lands_on_thresholds()) react_to_thresholds(copy_, 0);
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
  audit_.serialise(archive);
  if (archive.format() > 1) archive.serialise("chatter", chatters_until_);
}

void FixedStepper::serialise_history(Archive& archive) {
  history_.serialise(archive);
  plan_.serialise_jumps(archive);
}

void FixedStepper::restart(double time, const Fields& before, const Fields& after, bool is_rough) {
  plan_.restart(time);
  is_rough_ = is_rough_ || is_rough;
  history_.add_jump(time, before, after);
  state_.fields.copy_from(after);
  splitting_.begin(state_, time);
  // Reactions that last no time meet the constraints.
  require(splitting_.synchronise(state_, state_));
}

bool FixedStepper::lands_on_thresholds() const {
  return crossings_ && problem_.grid.axes.empty() && problem_.model.lags.empty() &&
         !problem_.has_noise() && steps_ >= chatters_until_;
}

bool FixedStepper::advance(StaggeredState& to, double dt) {
  if (!lands_on_thresholds()) {
    require(is_rough_ ? splitting_.damped_step(state_, to, dt) : splitting_.step(state_, to, dt));
    return true;
  }
  to.fields.copy_from(state_.fields);
  to.sizes = state_.sizes;
  to.pending = state_.pending + dt;
  to.time = state_.time + dt;
  return react_to_thresholds(to, dt / 2);
}

bool FixedStepper::react_to_thresholds(StaggeredState& state, double pending) {
  constexpr int most_attempts = 400;
  constexpr double least_part = 1e-13;
  constexpr double allowed = 1e-9;
  StaggeredState& next = spare_.value();
  double part = HUGE_VAL;
  int attempts = 0;
  for (bool was_halved = false; state.pending - pending > least_part * step_ / 4; ++attempts) {
    part = std::min(attempts < most_attempts ? part : HUGE_VAL, state.pending - pending);
    const std::optional<Fault> fault = splitting_.react(state, next, part);
    bool is_passed = !fault;
    const std::vector<double> errors =
        crossings_->errors(state.fields, next.fields, state.time - state.pending, part);
    for (std::size_t i = 0; i < errors.size(); ++i)
      is_passed = is_passed && errors[i] <= allowed * next.sizes[i].peak;
    const bool is_halved = !is_passed && attempts < most_attempts && part > least_part * step_;
    if (!is_halved) {
      require(fault);
      std::swap(state, next);
    }
    part *= is_halved ? 0.5 : (was_halved ? 1 : 4);
    was_halved = is_halved;
  }
  return attempts <= most_attempts;
}

void FixedStepper::watch_crossings(const Fields& before, double from) {
  std::vector<double> sizes;
  for (const Size& size : state_.sizes) sizes.push_back(size.peak);
  const double dt = state_.time - state_.pending - from;
  audit_.note_crossings(crossings_->errors(before, state_.fields, from, dt), sizes, from);
}

bool FixedStepper::is_audit_due() const {
  return !(is_rough_ && !problem_.grid.axes.empty()) &&
         audit_.is_due(steps_, state_.time, [&](std::size_t i) { return state_.sizes[i].peak; });
}

std::vector<double> FixedStepper::values_after(double dt, int parts) {
  if (problem_.has_noise() && !quiet_splitting_) {
    for (Movement& movement : quiet_problem_.emplace(problem_).movements) movement.noise.reset();
    quiet_splitting_.emplace(quiet_problem_.value(), history_, 1);
  }
  Splitting& splitting = quiet_splitting_ ? *quiet_splitting_ : splitting_;
  if (quiet_splitting_) splitting_.copy(state_, state_);
  std::optional<Fault> fault =
      parts == 0 ? splitting.step(state_, copy_, dt) : splitting.synchronise(state_, copy_);
  for (int part = 0; part < parts && !fault; ++part)
    fault = splitting.step(copy_, copy_, dt / parts);
  if (!fault) fault = splitting.synchronise(copy_, copy_);
  return fault ? std::vector<double>() : some_values_of(copy_.fields, own_species(problem_));
}

// A step that meets a fault is no error to measure: the run itself will tell of it.
StepError FixedStepper::error_of(double dt, bool is_own) {
  const std::vector<double> whole = values_after(dt, is_own ? 0 : 1);
  const std::vector<double> halves = values_after(dt, 2);
  if (whole.empty() || halves.empty()) return {is_own ? 0 : HUGE_VAL};
  const std::vector<double> before = some_values_of(state_.fields, own_species(problem_));
  StepError worst;
  const std::size_t count = whole.size() / own_species(problem_);
  for (std::size_t k = 0; k < whole.size(); ++k) {
    const std::size_t i = k / count;
    const double floor = problem_.model.variables[i].is_signed ? 1 : signed_error_floor;
    const double size = std::max({copy_.sizes[i].now, floor * state_.sizes[i].peak, tiny});
    // A species that has only just begun has no size to speak of.
    if (before[k] == 0 && state_.sizes[i].peak == 0) continue;
    const double error = 4.0 / 3 * std::abs(whole[k] - halves[k]) / size;
    if (error > worst.error)
      worst = {error, std::abs(halves[k] - before[k]) / size, i,
               std::max(size, state_.sizes[i].peak)};
  }
  return worst;
}

void FixedStepper::audit() {
  const double dt = next_time() - state_.time;
  const StepError measured = error_of(dt, true);
  if (measured.size == 0) return;
  if (!audit_.condemns(measured, steps_, state_.time)) return;
  // These trials react for half of their length at a time, and a run for the whole.
  constexpr double shortest = 1e-6;
  constexpr double margin = 10;
  double shorter = dt;
  while (shorter > shortest * dt &&
         error_of(shorter, false).error >
             audit_.allowed(measured, steps_) * std::max(shorter / dt, 0.25) / margin)
    shorter /= 2;
  audit_.advise(shorter / 2);
}

void FixedStepper::require(const std::optional<Fault>& fault) const {
  if (fault) throw fixed_step_failure(problem_, *fault);
}

}  // namespace ecotone
