#include "stepping/simulation_core.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "delay/lookup.hpp"
#include "problem/breakpoints.hpp"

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
      stepper_(make_stepper(*problem_, threads_)) {}

bool SimulationCore::advance_to(double goal) {
  while (true) {
    double next = HUGE_VAL;
    for (const Observer* observer : observers_) next = std::min(next, observer->next_time());
    while (stepper_->step_toward(std::min(next, goal))) {
      for (Observer* observer : observers_) observer->after_step(*this);
      if (!may_go_on(time())) return false;
    }
    if (next > goal) return true;

    Fields& fields = rough_sample(next);
    bool is_refined = false;
    for (Observer* observer : observers_) {
      if (observer->next_time() != next) continue;
      if (observer->reads_each_cell() && !std::exchange(is_refined, true))
        stepper_->refine_sample(next);
      observer->observe(next, fields);
    }
    if (next < goal && !may_go_on(next)) return false;
  }
}

Fields& SimulationCore::sample(double time) {
  Fields& fields = rough_sample(time);
  stepper_->refine_sample(time);
  return fields;
}

Fields& SimulationCore::rough_sample(double time) {
  for (Observer* observer : observers_) observer->before_sample();
  return stepper_->sample(time);
}

bool SimulationCore::may_go_on(double time) {
  return std::ranges::all_of(observers_,
                             [&](Observer* observer) { return observer->may_go_on(time); });
}

void SimulationCore::restart(double time, const Fields& fields, Problem changed) {
  changed.origin = problem_->origin ? problem_->origin : problem_;
  changed.jumps = problem_->jumps;
  changed.jumps.push_back(time);
  // An older jump has no breakpoints left to come.
  const double forgotten = time - (most_generations + 1) * remembered_span(changed);
  std::erase_if(changed.jumps, [&](double jump) { return jump < forgotten; });

  auto problem = std::make_shared<const Problem>(std::move(changed));
  std::unique_ptr<Stepper> stepper = make_stepper(*problem, threads_);
  MemoryArchive history;
  stepper_->serialise_history(history);
  history.begin_restoring();
  stepper->serialise_history(history);
  stepper->restart(time, sample(time), fields);

  stepper_ = std::move(stepper);
  problem_ = std::move(problem);
}

}  // namespace ecotone
