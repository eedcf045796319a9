#include "simulation/simulation_core.hpp"

#include <algorithm>
#include <utility>

#include "problem/binding.hpp"
#include "simulation/events.hpp"
#include "support/parallel.hpp"

namespace ecotone {

SimulationCore::SimulationCore(Problem problem, int threads)
    : first_problem_(std::make_shared<Problem>(std::move(problem))),
      problem_(first_problem_.get()),
      threads_(useful_threads(problem_->grid, threads)),
      integrator_(std::make_unique<Integrator>(first_problem_, threads_)) {
  make_events(-1);
}

SimulationCore::~SimulationCore() = default;

void SimulationCore::make_events(double scheduled_until) {
  if (!Events::are_needed(*problem_)) return;
  events_ = std::make_unique<Events>(*problem_, *integrator_, threads_, scheduled_until,
                                     [this] { release_sample(); });
}

Findings SimulationCore::findings() const { return integrator_->findings(); }
double SimulationCore::time() const { return integrator_->time(); }
std::int64_t SimulationCore::steps() const { return integrator_->steps(); }
double SimulationCore::work() const { return integrator_->work(); }
std::optional<SchemeSteps> SimulationCore::steps_by_scheme() const {
  return integrator_->steps_by_scheme();
}

const Event* SimulationCore::stop() const { return events_ ? events_->stop() : nullptr; }
double SimulationCore::depth_of_the_touch() const { return events_->depth_of_the_touch(); }
double SimulationCore::end() const {
  return stop() != nullptr ? events_->last_time() : problem_->end;
}

bool SimulationCore::advance_to(double goal) {
  bool is_there = false;
  with_team(threads_, [&] { is_there = step_and_serve(goal); });
  return is_there;
}

bool SimulationCore::step_and_serve(double goal) {
  while (stop() == nullptr) {
    double next = HUGE_VAL;
    for (const Observer* observer : observers_) next = std::min(next, observer->next_time());
    const double time = std::min(next, goal);
    double due = HUGE_VAL;
    if (!step_toward(time, due)) return false;
    if (due <= time + problem_->nudge(time)) {
      act(due);
      if (stop() == nullptr) tell_of_the_step(events_->next_time());
      if (stop() == nullptr && !may_go_on(due)) return false;
      continue;
    }
    if (next > goal) return true;
    serve(next);
    if (next < goal && !may_go_on(next)) return false;
  }
  return true;
}

// An event that comes within round-off of the time is of that time.
bool SimulationCore::step_toward(double time, double& due) {
  const auto look_ahead = [&] {
    if (!events_) return time;
    due = events_->next_time();
    return due <= time + problem_->nudge(time) ? std::min(due, problem_->end) : time;
  };
  for (double limit = look_ahead(); integrator_->step_toward(limit);) {
    if (integrator_->is_audit_due()) {
      release_sample();
      integrator_->audit();
    }
    limit = look_ahead();
    tell_of_the_step(due);
    if (!may_go_on(std::min(integrator_->time(), due))) return false;
  }
  return true;
}

// A step that an event interrupts is over once that has come.
void SimulationCore::tell_of_the_step(double due) {
  if (due <= integrator_->time() || (events_ && !events_->are_settled())) return;
  for (Observer* observer : observers_) observer->after_step(*this);
}

void SimulationCore::act(double time) {
  events_->act(time,
               [&](const Event& event, double when, const Fields& before, const Fields& after) {
                 for (Observer* observer : observers_)
                   observer->after_event(event, when, before, after);
               });
  if (stop() == nullptr) return;
  Fields& fields = sample(time);
  for (Observer* observer : observers_)
    observer->observe_the_stop(time, shown_to(*observer, fields));
}

void SimulationCore::serve(double time) {
  Fields& fields = rough_sample(time);
  bool is_refined = false;
  for (Observer* observer : observers_) {
    if (observer->next_time() != time) continue;
    if (observer->reads_each_cell() && !std::exchange(is_refined, true))
      integrator_->refine_sample(time);
    observer->observe(time, shown_to(*observer, fields));
  }
}

Fields& SimulationCore::sample(double time) {
  Fields& fields = rough_sample(time);
  integrator_->refine_sample(time);
  return fields;
}

void SimulationCore::read_delayed(double time, const Fields& now, Fields& delayed) {
  integrator_->read_delayed(time, now, delayed);
}

Fields& SimulationCore::shown_to(const Observer& observer, Fields& whole) {
  if (problem_->accumulated_species == 0 || observer.reads_accumulators()) return whole;
  const std::size_t species = typed_species(*problem_);
  const std::size_t others = problem_->model.species_count() - species;
  if (!typed_fields_) typed_fields_.emplace(whole.layout(), whole.count() - others);
  for (std::size_t i = 0; i < typed_fields_->count(); ++i)
    std::copy_n(whole[i < species ? i : i + others], whole.layout().field_size,
                (*typed_fields_)[i]);
  return *typed_fields_;
}

void SimulationCore::release_sample() {
  for (Observer* observer : observers_) observer->before_sample();
}

Fields& SimulationCore::rough_sample(double time) {
  release_sample();
  return integrator_->sample(events_ ? std::max(time, events_->last_time()) : time);
}

void SimulationCore::reorthonormalise(const Reorthonormalisation& change) {
  integrator_->reorthonormalise(change);
  if (events_) events_->reorthonormalise(change);
}

void SimulationCore::serialise(Archive& archive) {
  integrator_->serialise(archive);
  if (events_) events_->serialise(archive);
}

bool SimulationCore::may_go_on(double time) {
  return std::ranges::all_of(observers_,
                             [&](Observer* observer) { return observer->may_go_on(time); });
}

void SimulationCore::change_problem(const Problem& changed, bool is_bound) {
  events_.reset();
  if (is_bound && changed_problem_) {
    take_bound_numbers(*changed_problem_, changed);
  } else {
    problem_ = &changed_problem_.emplace(changed);
  }
  integrator_->change_problem(changed, is_bound);
}

void SimulationCore::restart(double time, const Fields& before, const Fields& after) {
  integrator_->restart(time, before, after, true);
  make_events(time + problem_->nudge(time));
}

}  // namespace ecotone
