#include "stepping/scheme_choice.hpp"

#include "dispersal/uniform_diffusion.hpp"
#include "problem/all_thresholds.hpp"

namespace ecotone {

namespace {

// A scheme wins with this fraction of its rival's work.
constexpr double winning_ratio = 0.8;

std::size_t index_of(Scheme scheme) { return static_cast<std::size_t>(scheme); }

Scheme first_scheme(const Problem& problem, const WorkModel& work) {
  if (!problem.is_splittable) {
    constexpr double usual_steps = 300;
    constexpr double clear_gain = 2;
    const double dt = problem.step.value_or(problem.end / usual_steps);
    const bool suits_implicit = work.affords_implicit() &&
                                (problem.step || problem.grid.axes.size() == 1) &&
                                clear_gain * work.of_step(Scheme::implicit, dt, 0) <
                                    work.of_step(Scheme::stabilised, dt, work.diffusion_radius);
    return problem.scheme.value_or(suits_implicit ? Scheme::implicit : Scheme::stabilised);
  }
  const Features features(problem);
  const bool suits_splitting =
      features.are_within(UniformDiffusion::supported) && !features.has(Feature::fixed_value);
  // The splitting carries a sharp step without new extremes.
  const bool is_only_carried = std::ranges::any_of(problem.movements, [](const Movement& movement) {
    return movement.is_carried() && movement.diffusion == 0;
  });
  return problem.scheme.value_or(
      (suits_splitting || is_only_carried) && !may_hide_a_crossing(problem) ? Scheme::splitting
                                                                            : Scheme::stabilised);
}

// The relative change in a step that each scheme can hope for, at that error for each change.
double hoped_change(Scheme scheme, double per_change) {
  if (scheme == Scheme::stabilised) return 3 * std::sqrt(per_change);
  return scheme == Scheme::splitting ? 15 * std::sqrt(per_change) : 4 * std::cbrt(per_change);
}

}  // namespace

SchemeChoice::SchemeChoice(const SchemeContext& context)
    : context_(context),
      has_thresholds_(may_hide_a_crossing(context.problem)),
      current_(first_scheme(context.problem, context.work)) {}

void SchemeChoice::note(const Attempt& attempt, double dt) {
  work_ += attempt.work;
  window_.work += attempt.work;
  ++window_.attempts;
  if (attempt.fault) ++window_.faults;
  if (!attempt.is_accepted) return;
  window_.advance += dt;
  ++window_.steps;
  ++steps_[index_of(current_)];
  last_work_ = attempt.work;
  last_step_ = dt;
}

// The step at which the scheme in use would just win its trial.
double SchemeChoice::winning_step() const {
  return context_.work.of_step(current_, 0, 0) /
         (winning_ratio * memories_[index_of(trial_.rival)].rate);
}

bool SchemeChoice::review(double time, double proposal) {
  // The splitting is dropped before it takes a poor step, whose error the rival would have to
  // smooth out. So is the implicit scheme, where it is far from winning.
  const double least_part = current_ == Scheme::splitting ? 1 : 0.03;
  const bool has_been_rejected = window_.attempts > window_.steps;
  if (trial_.is_on &&
      (current_ == Scheme::splitting || (current_ == Scheme::implicit && has_been_rejected)) &&
      proposal < least_part * winning_step()) {
    lose_trial(context_.work.of_step(current_, 0, 0) / proposal);
    return true;
  }
  const double length = current_ == Scheme::implicit ? 4 : 12;
  // A scheme that only fails is soon given up.
  if (context_.problem.scheme || context_.problem.step || window_.attempts < length ||
      window_.steps == 0)
    return false;
  // While the steps still grow, the last is a better guide than their mean.
  const double rate = std::min(window_.work / window_.advance,
                               last_work_ / last_step_ * window_.attempts / window_.steps);
  if (trial_.is_on)
    trial_.waste += window_.work - 0.7 * memories_[index_of(trial_.rival)].rate * window_.advance;
  meets_faults_ = window_.faults > 1;
  window_ = {};
  speed_ = std::max(context_.budget.speed(),
                    0.7 * speed_ * std::min(1.0, 5 * context_.budget.speed() / speed_));
  return trial_.is_on ? judge_trial(rate) : work_ >= calm_until_ && begin_trial(rate, time);
}

double SchemeChoice::entry_cost(Scheme scheme) const {
  const WorkModel& work = context_.work;
  return work.entering + (steps_[index_of(scheme)] == 0 ? work.compiling : 0) +
         10 * work.of_step(scheme, 0, 0);
}

double SchemeChoice::hoped_step(Scheme scheme, double time) const {
  const Problem& problem = context_.problem;
  const ErrorBudget& budget = context_.budget;
  const double dt =
      std::min({hoped_change(scheme, budget.per_change() /
                                         (scheme == Scheme::stabilised ? budget.quickening() : 1)) /
                    speed_,
                longest_step(problem), (problem.end - time) / 4});
  if (scheme != Scheme::splitting || meets_faults_) return dt;
  // The splitting does not keep steady states, so its step is the shorter the slower the solution.
  const double pace = last_step_ / dt;
  return std::min(dt, 30 * last_step_ * std::min(pace, 0.1));
}

double SchemeChoice::hoped_rate(Scheme scheme, double time) const {
  const double dt = hoped_step(scheme, time);
  // Steps that are short for their change may be held back by stiff reactions.
  const double radius =
      context_.work.diffusion_radius + (current_ == Scheme::splitting ? 1 / last_step_ : 0);
  const Memory& memory = memories_[index_of(scheme)];
  const double fading =
      memory.span > 0 ? std::pow(memory.span / (work_ - memory.since + memory.span / 2), 2) : 0;
  return std::max(context_.work.of_step(scheme, dt, radius) / dt, fading * memory.rate);
}

bool SchemeChoice::begin_trial(double rate, double time) {
  constexpr double least_gain = 1.5;
  double best_rate = rate / least_gain;
  std::optional<Scheme> best;
  for (const Scheme scheme : {Scheme::splitting, Scheme::stabilised, Scheme::implicit}) {
    if (scheme == current_ || (scheme == Scheme::implicit && !context_.work.affords_implicit()))
      continue;
    // The splitting crosses a threshold in the state only to first order, and without seeing that.
    if (scheme == Scheme::splitting && (has_thresholds_ || !context_.problem.is_splittable))
      continue;
    const double hope = hoped_rate(scheme, time);
    const double cost = entry_cost(scheme);
    const bool may_pay = (rate - hope) * (context_.problem.end - time) > 3 * cost;
    // The first steps of any run are short, so a trial must be small beside the work so far, unless
    // it may gain a great deal.
    if (hope >= best_rate || !may_pay || work_ * rate / hope < 20 * cost) continue;
    best = scheme;
    best_rate = hope;
  }
  if (!best) return false;
  trial_ = {.is_on = true, .rival = current_};
  leave_for(*best, rate, 0);
  return true;
}

// A scheme first has to smooth out what the last one left, so it gets more time while it improves.
bool SchemeChoice::judge_trial(double rate) {
  if (trial_.first_rate == 0) trial_.first_rate = rate;
  const bool has_won = rate <= winning_ratio * memories_[index_of(trial_.rival)].rate;
  const double patience = rate < trial_.first_rate / 2 ? context_.work.compiling + 0.15 * work_
                                                       : entry_cost(current_) + 0.01 * work_;
  if (!has_won && trial_.waste < patience) return false;
  if (!has_won) lose_trial(rate);
  trial_.is_on = false;
  return !has_won;
}

void SchemeChoice::lose_trial(double rate) {
  const double waste = std::max(trial_.waste, 0.0) + window_.work;
  trial_.is_on = false;
  leave_for(trial_.rival, rate, waste);
  calm_until_ = work_ + waste + 3 * entry_cost(current_);
}

void SchemeChoice::leave_for(Scheme scheme, double rate, double waste) {
  memories_[index_of(current_)] = {rate, last_step_, work_,
                                   std::max(10 * (waste + entry_cost(current_)), work_ / 4)};
  current_ = scheme;
  window_ = {};
}

// The splitting needs no derivatives, and tells best why a solution ends.
bool SchemeChoice::give_up() {
  if (context_.problem.scheme || !context_.problem.is_splittable || current_ == Scheme::splitting)
    return false;
  trial_.is_on = false;
  leave_for(Scheme::splitting, 1e3 * work_ / context_.problem.end, work_);
  return true;
}

double SchemeChoice::first_step(double time) const {
  if (!trial_.is_on) return std::max(memories_[index_of(current_)].step, last_step_);
  // A much longer step might meet a forcing at one phase only.
  if (current_ == Scheme::stabilised || is_forced(context_.problem))
    return std::min(hoped_step(current_, time), 10 * last_step_);
  return std::min(std::max(hoped_step(current_, time), winning_step()), 4 * winning_step());
}

void SchemeChoice::assume_splitting(std::int64_t steps) {
  current_ = Scheme::splitting;
  steps_[index_of(current_)] = steps;
}

void SchemeChoice::serialise(Archive& archive) {
  std::size_t current = index_of(current_);
  std::size_t rival = index_of(trial_.rival);
  archive.serialise("scheme", current, work_, speed_, calm_until_, last_work_, last_step_);
  archive.serialise("scheme.window", window_.work, window_.advance, window_.attempts, window_.steps,
                    window_.faults, meets_faults_);
  archive.serialise("scheme.trial", trial_.is_on, rival, trial_.first_rate, trial_.waste);
  for (std::size_t i = 0; i < memories_.size(); ++i) {
    auto& [rate, step, since, span] = memories_[i];
    archive.serialise("scheme." + std::string(scheme_names[i]), steps_[i], rate, step, since, span);
  }
  current_ = static_cast<Scheme>(current);
  trial_.rival = static_cast<Scheme>(rival);
}

}  // namespace ecotone
