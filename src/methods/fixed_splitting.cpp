#include "methods/fixed_splitting.hpp"

#include <cmath>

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
      values.push_back(fields[i][layout.offset(layout.cell_at(k))]);
  }
  return values;
}

// Such values before a step, after it, and after two of half its length.
struct Doubling {
  std::vector<double> before;
  std::vector<double> whole;
  std::vector<double> halves;

  [[nodiscard]] Doubling of_the_means(std::size_t species) const {
    const std::size_t each = before.size() / species;
    const auto means_of = [&](const std::vector<double>& values) {
      std::vector<double> means(species);
      for (std::size_t k = 0; k < values.size(); ++k)
        means[k / each] += values[k] / static_cast<double>(each);
      return means;
    };
    return {means_of(before), means_of(whole), means_of(halves)};
  }

  void note_the_greatest(std::vector<SpeciesStep>& errors) const {
    for (std::size_t k = 0; k < whole.size(); ++k) {
      SpeciesStep& own = errors[k / (whole.size() / errors.size())];
      const double error = 4.0 / 3 * (whole[k] - halves[k]);
      if (std::abs(error) <= own.error.magnitude()) continue;
      const double change = halves[k] - before[k];
      own = {{error, error}, {change, change}, {}};
    }
  }
};

}  // namespace

FixedSplitting::FixedSplitting(const MethodContext& context, Crossings* crossings)
    : context_(context),
      problem_(context.problem),
      splitting_(problem_, context.history, context.threads, context.overshoot),
      state_(problem_),
      copy_(problem_),
      crossings_(crossings) {
  if (crossings_ != nullptr) spare_.emplace(problem_);
}

std::optional<Fault> FixedSplitting::begin(const Fields& fields, double time) {
  state_.fields.copy_from(fields);
  splitting_.begin(state_, time);
  return std::nullopt;
}

void FixedSplitting::step(const StepRequest& request, Trial& trial) {
  // Equal steps share their factors, so round-off in the times must not tell them apart.
  if (std::abs(trial.dt - request.proposal) <= slack(trial.end)) trial.dt = request.proposal;
  // The cells of a large grid cross at many times, so a few steps show it.
  constexpr std::size_t few_cells = 4096;
  const bool is_watched = crossings_ != nullptr && !lands_on_thresholds() &&
                          (problem_.grid.cells() <= few_cells || steps_ % 32 == 1);
  const double reacted = trial.start - state_.pending;
  if (is_watched) spare_.value().fields.copy_from(state_.fields);
  trial.is_split = true;
  trial.fault = advance(state_, trial.dt);
  state_.list_values(problem_, trial.values);
  if (!is_watched || trial.fault) return;
  trial.crossing_errors = crossings_->errors(spare_.value().fields, state_.fields, reacted,
                                             state_.time - state_.pending - reacted);
}

void FixedSplitting::accept(const Trial& trial, bool /*is_projected*/) {
  constexpr int rest_after_chatter = 5000;
  if (has_chattered_) chatters_until_ = steps_ + rest_after_chatter;
  if (!is_rough_) splitting_.remember(false);
  state_.time = trial.end;
  is_rough_ = false;
  ++steps_;
}

std::optional<Fault> FixedSplitting::land(const Breakpoint& point) {
  std::optional<Fault> fault;
  if (lands_on_thresholds()) fault = react_to_thresholds(state_, 0);
  if (!fault) fault = splitting_.synchronise(state_, state_);
  if (!fault) splitting_.remember(point.is_propagated);
  is_rough_ = is_rough_ || point.is_rough;
  return fault;
}

std::optional<Fault> FixedSplitting::sample(double time) {
  if (const double rest = time - state_.time; rest > slack(time) || lands_on_thresholds()) {
    std::optional<Fault> fault = advance(copy_, rest > slack(time) ? rest : 0);
    if (!fault && lands_on_thresholds()) fault = react_to_thresholds(copy_, 0);
    return fault ? fault : splitting_.show(copy_, copy_);
  }
  if (state_.time > 0) return splitting_.show(state_, copy_);
  splitting_.copy(state_, copy_);
  return std::nullopt;
}

void FixedSplitting::reorthonormalise(const Reorthonormalisation& change) {
  state_.reorthonormalise(change);
}

void FixedSplitting::serialise(Archive& archive) {
  archive.serialise("fixed_steps", steps_, is_rough_);
  archive.serialise("chatter", chatters_until_);
  splitting_.serialise(archive, "state", state_);
}

bool FixedSplitting::lands_on_thresholds() const {
  return crossings_ != nullptr && problem_.lands_on_thresholds() && steps_ >= chatters_until_;
}

std::optional<Fault> FixedSplitting::advance(StaggeredState& to, double dt) {
  has_chattered_ = false;
  if (!lands_on_thresholds())
    return is_rough_ ? splitting_.damped_step(state_, to, dt) : splitting_.step(state_, to, dt);
  to.fields.copy_from(state_.fields);
  to.sizes = state_.sizes;
  to.pending = state_.pending + dt;
  to.time = state_.time + dt;
  return react_to_thresholds(to, dt / 2);
}

// A part that crosses a threshold is halved, until its error there is within the tolerance.
std::optional<Fault> FixedSplitting::react_to_thresholds(StaggeredState& state, double pending) {
  constexpr int most_attempts = 400;
  const double least_part = 10 * time_round_off * problem_.step.value();
  StaggeredState& next = spare_.value();
  double part = HUGE_VAL;
  int attempts = 0;
  for (bool was_halved = false; state.pending - pending > least_part / 4; ++attempts) {
    part = std::min(attempts < most_attempts ? part : HUGE_VAL, state.pending - pending);
    const std::optional<Fault> fault = splitting_.react(state, next, part);
    bool is_passed = !fault;
    const std::vector<double> errors =
        crossings_->errors(state.fields, next.fields, state.time - state.pending, part);
    for (std::size_t i = 0; i < errors.size(); ++i)
      is_passed = is_passed && errors[i] <= problem_.tolerance * next.sizes[i].peak;
    const bool is_halved = !is_passed && attempts < most_attempts && part > least_part;
    if (!is_halved && fault) return fault;
    if (!is_halved) std::swap(state, next);
    part *= is_halved ? 0.5 : (was_halved ? 1 : 4);
    was_halved = is_halved;
  }
  has_chattered_ = attempts > most_attempts;
  return std::nullopt;
}

std::vector<double> FixedSplitting::values_after(double dt, int parts) {
  if (problem_.has_noise() && !quiet_splitting_) {
    quiet_problem_.emplace(problem_).forgo_the_noise();
    quiet_splitting_.emplace(quiet_problem_.value(), context_.history, 1, context_.overshoot);
  }
  Splitting& splitting = quiet_splitting_ ? *quiet_splitting_ : splitting_;
  if (quiet_splitting_) splitting_.complete(state_);
  std::optional<Fault> fault =
      parts == 0 ? splitting.step(state_, copy_, dt) : splitting.synchronise(state_, copy_);
  for (int part = 0; part < parts && !fault; ++part)
    fault = splitting.step(copy_, copy_, dt / parts);
  if (!fault) fault = splitting.synchronise(copy_, copy_);
  return fault ? std::vector<double>() : some_values_of(copy_.fields, own_species(problem_));
}

std::vector<double> FixedSplitting::values_after_reacting(double dt, int parts) {
  std::optional<Fault> fault = splitting_.synchronise(state_, copy_);
  for (int part = 0; part < parts && !fault; ++part)
    fault = splitting_.react(copy_, copy_, dt / parts);
  return fault ? std::vector<double>() : some_values_of(copy_.fields, own_species(problem_));
}

// Noise renews each cell's roughness at every step, so the error of its dispersal counts only in
// the mean. That of the reactions counts in each cell.
std::vector<SpeciesStep> FixedSplitting::double_next_step(double dt, bool is_merged) {
  const std::size_t species = own_species(problem_);
  Doubling step{{}, values_after(dt, is_merged ? 0 : 1), values_after(dt, 2)};
  if (step.whole.empty() || step.halves.empty()) return {};
  step.before = some_values_of(state_.fields, species);
  std::vector<SpeciesStep> errors(species);
  if (problem_.has_noise_in_each_cell()) {
    step.of_the_means(species).note_the_greatest(errors);
    step = {step.before, values_after_reacting(dt, 1), values_after_reacting(dt, 2)};
    if (step.whole.empty() || step.halves.empty()) return {};
  }
  step.note_the_greatest(errors);
  for (std::size_t i = 0; i < species; ++i) errors[i].values = {0, copy_.sizes[i].now};
  return errors;
}

}  // namespace ecotone
