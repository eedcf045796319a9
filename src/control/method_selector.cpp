#include "control/method_selector.hpp"

#include "control/step_controller.hpp"
#include "dispersal/uniform_diffusion.hpp"
#include "problem/all_thresholds.hpp"
#include "support/tuning.hpp"

namespace ecotone {

namespace {

Scheme first_scheme(const Problem& problem, const WorkModel& work, bool may_split) {
  if (problem.scheme) return *problem.scheme;
  if (!problem.is_splittable) {
    const double dt = problem.step.value_or(problem.end / tuning::usual_steps);
    const bool suits_implicit = work.affords_implicit() &&
                                (problem.step || problem.grid.axes.size() == 1) &&
                                2 * work.of_step(MethodName::esdirk, dt, 0) <
                                    work.of_step(MethodName::legendre, dt, work.diffusion_radius);
    return suits_implicit ? Scheme::implicit : Scheme::stabilised;
  }
  const Features features(problem);
  const bool is_uniform =
      features.are_within(UniformDiffusion::supported) && !features.has(Feature::fixed_value);
  // The splitting carries a sharp step without new extremes.
  const bool is_only_carried = std::ranges::any_of(problem.movements, &Movement::is_only_carried);
  return may_split && (is_uniform || is_only_carried) ? Scheme::splitting : Scheme::stabilised;
}

// The first is the one to begin with.
std::vector<MethodName> candidates_for(const Problem& problem, const WorkModel& work) {
  using enum MethodName;
  if (problem.has_dense_output()) return {dopri5, radau};
  if (problem.has_fixed_splitting()) return {strang};
  // The splitting crosses a threshold in the state only to first order, and without seeing that.
  const bool may_split = problem.is_splittable && !may_hide_a_crossing(problem);
  const Scheme first = first_scheme(problem, work, may_split);
  if (problem.step && first == Scheme::stabilised)
    return {problem.divides_steps() && !problem.has_noise() ? rock : legendre};
  std::vector<MethodName> methods;
  for (const MethodName method : {strang, rock, legendre, esdirk}) {
    const bool is_possible =
        method == strang ? may_split : method != esdirk || work.affords_implicit();
    if (scheme_of(method) == first || (!problem.scheme && !problem.step && is_possible))
      methods.push_back(method);
  }
  std::stable_partition(methods.begin(), methods.end(),
                        [&](MethodName method) { return scheme_of(method) == first; });
  return methods;
}

// The relative change in a step that is as long as the method's accuracy may allow.
double longest_change(MethodName method, double per_change) {
  if (method == MethodName::strang) return tuning::splitting_change * std::sqrt(per_change);
  const double order = method == MethodName::legendre ? 2 : (method == MethodName::esdirk ? 3 : 4);
  return tuning::longest_change * std::pow(per_change, 1 / order);
}

double window_of(MethodName method) {
  return method == MethodName::esdirk ? tuning::implicit_window : tuning::window;
}

}  // namespace

MethodSelector::MethodSelector(const Problem& problem, const WorkModel& work, const ErrorNorm& norm)
    : problem_(problem),
      model_(work),
      norm_(norm),
      candidates_(candidates_for(problem, work)),
      current_(candidates_.front()) {}

void MethodSelector::bind() {
  candidates_ = candidates_for(problem_, model_);
  probation_.is_on = false;
  if (std::ranges::count(candidates_, current_) == 0) current_ = candidates_.front();
}

const MethodSelector::Memory& MethodSelector::memory_of(MethodName method) const {
  return memories_[static_cast<std::size_t>(method)];
}

void MethodSelector::note(const Trial& trial, bool is_accepted) {
  work_ += trial.work;
  window_.work += trial.work;
  ++window_.attempts;
  if (!is_accepted || trial.end == trial.start) return;
  window_.advance += trial.dt;
  ++window_.steps;
  last_work_ = trial.work;
  last_step_ = trial.dt;
  radius_ = trial.radius;
}

// The work of a step grows no faster than the root of its length, so the iteration converges.
double MethodSelector::winning_step() const {
  const double cost = tuning::winning_ratio * memory_of(probation_.rival).cost;
  double dt = 0;
  for (int round = 0; round < 8; ++round) dt = model_.of_step(current_, dt, radius_) / cost;
  return dt;
}

std::optional<double> MethodSelector::review(double time, double proposal) {
  if (candidates_.size() == 1) return std::nullopt;
  // The splitting is dropped before it takes a poor step, whose error its rival would have to
  // smooth out.
  if (probation_.is_on && current_ == MethodName::strang && proposal < winning_step())
    return lose_probation(model_.of_step(current_, proposal, radius_) / proposal);
  if (window_.attempts < window_of(current_) || window_.steps == 0) return std::nullopt;
  // While the steps still grow, the last is a better guide than their mean.
  const double cost = std::min(window_.work / window_.advance,
                               last_work_ / last_step_ * window_.attempts / window_.steps);
  if (probation_.is_on)
    probation_.waste +=
        window_.work - tuning::winning_ratio * memory_of(probation_.rival).cost * window_.advance;
  window_ = {};
  if (probation_.is_on) return judge_probation(cost);
  return begin_probation(cost, time);
}

double MethodSelector::entry_work(MethodName method, MethodName from) const {
  if (scheme_of(method) == scheme_of(from)) return tuning::window * last_work_;
  const bool is_compiled = std::ranges::any_of(candidates_, [&](MethodName other) {
    return scheme_of(other) == scheme_of(method) &&
           (other == current_ || memory_of(other).span > 0);
  });
  return window_of(method) * model_.of_step(method, 0, 0) + model_.entering +
         (is_compiled ? 0 : model_.compiling);
}

double MethodSelector::estimated_step(MethodName method, double time) const {
  // Explicit steps that accuracy alone limits are far from the limit of their stability.
  if (method == MethodName::radau)
    return last_step_ * radius_ > tuning::stiff ? problem_.end - time : last_step_;
  return std::min({longest_change(method, norm_.per_change()) / norm_.speed(), model_.longest_step,
                   model_.stable_step(method, radius_), problem_.end - time});
}

double MethodSelector::estimated_cost(MethodName method, double time) const {
  const double dt = estimated_step(method, time);
  const Memory& memory = memory_of(method);
  const double fading =
      memory.span > 0 ? std::pow(memory.span / (work_ - memory.since + memory.span / 2), 2) : 0;
  return std::max(model_.of_step(method, dt, radius_) / dt, fading * memory.cost);
}

std::optional<double> MethodSelector::begin_probation(double cost, double time) {
  double least_cost = cost * tuning::winning_ratio * tuning::winning_ratio;
  std::optional<MethodName> best;
  for (const MethodName method : candidates_) {
    if (method == current_) continue;
    const double estimate = estimated_cost(method, time);
    if (estimate >= least_cost) continue;
    const double entry = entry_work(method, current_);
    const bool may_pay = (cost - estimate) * (problem_.end - time) > entry;
    // The first steps of any run are short, so a probation must be small beside the work so far,
    // unless it may gain a great deal.
    if (!may_pay || work_ * cost / estimate < tuning::trial_share * entry) continue;
    best = method;
    least_cost = estimate;
  }
  if (!best) return std::nullopt;
  probation_ = {.is_on = true, .rival = current_};
  leave_for(*best, cost, 0);
  // A much longer step might meet a forcing at one phase only.
  return std::min(winning_step(),
                  is_forced(problem_) ? tuning::greatest_factor * last_step_ : HUGE_VAL);
}

// A method first has to smooth out what the last one left, so it may waste some work.
std::optional<double> MethodSelector::judge_probation(double cost) {
  if (cost <= tuning::winning_ratio * memory_of(probation_.rival).cost) {
    probation_.is_on = false;
    return std::nullopt;
  }
  const double patience = entry_work(current_, probation_.rival);
  return probation_.waste < patience ? std::nullopt : std::optional(lose_probation(cost));
}

double MethodSelector::lose_probation(double cost) {
  const double waste = std::max(probation_.waste, 0.0) + window_.work;
  probation_.is_on = false;
  leave_for(probation_.rival, cost, waste);
  return std::max(memory_of(current_).step, last_step_);
}

void MethodSelector::leave_for(MethodName method, double cost, double waste) {
  const double span =
      std::max(tuning::span * (waste + entry_work(current_, method)), tuning::span_part * work_);
  memories_[static_cast<std::size_t>(current_)] = {cost, last_step_, work_, span};
  current_ = method;
  window_ = {};
}

// These two methods need no derivatives, and tell best why a solution ends.
std::optional<double> MethodSelector::give_up(double time) {
  const MethodName last_resort =
      problem_.has_dense_output() ? MethodName::dopri5 : MethodName::strang;
  if (current_ == last_resort || std::ranges::count(candidates_, last_resort) == 0)
    return std::nullopt;
  probation_.is_on = false;
  leave_for(last_resort, 1e3 * work_ / problem_.end, work_);
  return std::max({memory_of(current_).step, last_step_, 1e3 * shortest_step_at(time)});
}

void MethodSelector::serialise(Archive& archive) {
  auto current = static_cast<int>(current_);
  auto rival = static_cast<int>(probation_.rival);
  if (archive.has("method")) archive.serialise("method", current);
  archive.serialise_hint("selector", work_, last_work_, last_step_, radius_, window_.work,
                         window_.advance, window_.attempts, window_.steps, probation_.is_on, rival,
                         probation_.waste);
  for (std::size_t i = 0; i < memories_.size(); ++i) {
    auto& [cost, step, since, span] = memories_[i];
    archive.serialise_hint("selector." + std::to_string(i), cost, step, since, span);
  }
  current_ = static_cast<MethodName>(current);
  probation_.rival = static_cast<MethodName>(rival);
}

}  // namespace ecotone
