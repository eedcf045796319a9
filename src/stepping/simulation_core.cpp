#include "stepping/simulation_core.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "stepping/events.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// It saves until `begin_restoring`.
class MemoryArchive final : public Archive {
 public:
  void begin_restoring() { is_restoring_ = true; }
  [[nodiscard]] bool is_restoring() const override { return is_restoring_; }

  void serialise_list(const std::string& name, std::vector<double>& values) override {
    if (is_restoring_) {
      values = lists_.at(name);
    } else {
      lists_[name] = values;
    }
  }

  void serialise_fields(const std::string& name, Fields& fields) override {
    if (is_restoring_) {
      fields.copy_from(*fields_.at(name));
    } else {
      fields_[name] = &fields;
    }
  }

 private:
  bool is_restoring_ = false;
  std::map<std::string, std::vector<double>> lists_;
  std::map<std::string, const Fields*> fields_;
};

}  // namespace

SimulationCore::SimulationCore(Problem problem, int threads)
    : problem_(std::make_shared<Problem>(std::move(problem))),
      threads_(useful_threads(problem_->grid, threads)),
      stepper_(make_stepper(*problem_, threads_)) {
  make_events();
}

SimulationCore::~SimulationCore() = default;

void SimulationCore::make_events() {
  if (Events::are_needed(*problem_))
    events_ =
        std::make_unique<Events>(*problem_, *stepper_, threads_, [this] { release_sample(); });
}

const Event* SimulationCore::stop() const { return events_ ? events_->stop() : nullptr; }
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
  for (double limit = look_ahead(); stepper_->step_toward(limit);) {
    if (stepper_->is_audit_due()) {
      release_sample();
      stepper_->audit();
    }
    limit = look_ahead();
    tell_of_the_step(due);
    if (!may_go_on(std::min(stepper_->time(), due))) return false;
  }
  return true;
}

// A step that an event interrupts is over once that has come.
void SimulationCore::tell_of_the_step(double due) {
  if (due <= stepper_->time() || (events_ && !events_->are_settled())) return;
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
  for (Observer* observer : observers_) observer->observe_the_stop(time, fields);
}

void SimulationCore::serve(double time) {
  Fields& fields = rough_sample(time);
  bool is_refined = false;
  for (Observer* observer : observers_) {
    if (observer->next_time() != time) continue;
    if (observer->reads_each_cell() && !std::exchange(is_refined, true))
      stepper_->refine_sample(time);
    observer->observe(time, fields);
  }
}

Fields& SimulationCore::sample(double time) {
  Fields& fields = rough_sample(time);
  stepper_->refine_sample(time);
  return fields;
}

void SimulationCore::release_sample() {
  for (Observer* observer : observers_) observer->before_sample();
}

Fields& SimulationCore::rough_sample(double time) {
  release_sample();
  return stepper_->sample(events_ ? std::max(time, events_->last_time()) : time);
}

void SimulationCore::reorthonormalise(const Reorthonormalisation& change) {
  stepper_->reorthonormalise(change);
  if (events_) events_->reorthonormalise(change);
}

void SimulationCore::serialise(Archive& archive) {
  stepper_->serialise(archive);
  if (events_) events_->serialise(archive);
}

bool SimulationCore::may_go_on(double time) {
  return std::ranges::all_of(observers_,
                             [&](Observer* observer) { return observer->may_go_on(time); });
}

void SimulationCore::restart(double time, const Fields& fields, Problem changed) {
  changed.origin = problem_->origin ? problem_->origin : problem_;
  auto problem = std::make_shared<const Problem>(std::move(changed));
  std::unique_ptr<Stepper> stepper = make_stepper(*problem, threads_);
  MemoryArchive history;
  stepper_->serialise_history(history);
  history.begin_restoring();
  stepper->serialise_history(history);
  stepper->restart(time, sample(time), fields, true);

  stepper_ = std::move(stepper);
  problem_ = std::move(problem);
  make_events();
}

}  // namespace ecotone
