// A solution on its way through time. Runs, sweeps and exponents are its observers.
#pragma once

#include <cmath>

#include "problem/archive.hpp"
#include "problem/tangent.hpp"
#include "simulation/resources.hpp"
#include "support/finding.hpp"

namespace ecotone {

class Events;
class Integrator;
class SimulationCore;

/// What an observer asks for never alters the steps.
class Observer {
 public:
  virtual ~Observer() = default;

  /// When it next wants the solution.
  [[nodiscard]] virtual double next_time() const { return HUGE_VAL; }
  /// One that reads only totals says no, and comes before the others.
  [[nodiscard]] virtual bool reads_each_cell() const { return true; }
  /// Other observers get the fields without the species `with_accumulators`.
  [[nodiscard]] virtual bool reads_accumulators() const { return false; }
  /// At that time. The last observer may overwrite the fields of a grid, or swap them for their
  /// like.
  virtual void observe(double /*time*/, Fields& /*fields*/) {}
  /// An event has ended the run at that time. It is called as `observe` is.
  virtual void observe_the_stop(double /*time*/, Fields& /*fields*/) {}
  virtual void after_event(const Event& /*event*/, double /*time*/, const Fields& /*before*/,
                           const Fields& /*after*/) {}
  /// The fields last observed are about to be overwritten.
  virtual void before_sample() {}
  virtual void after_step(SimulationCore& /*simulation*/) {}
  /// After each step, and after all have observed a time. The state can then be serialised.
  virtual bool may_go_on(double /*time*/) { return true; }
};

/// Asks after each step whether to go on.
class StopCondition final : public Observer {
 public:
  explicit StopCondition(std::function<bool(double)> may_go_on)
      : may_go_on_(std::move(may_go_on)) {}
  bool may_go_on(double time) override { return may_go_on_(time); }

 private:
  std::function<bool(double)> may_go_on_;
};

/// Its methods throw a NumericalError where the solution cannot be continued.
class SimulationCore {
 public:
  SimulationCore(Problem problem, int threads);
  SimulationCore(const SimulationCore&) = delete;
  SimulationCore& operator=(const SimulationCore&) = delete;
  ~SimulationCore();

  /// It must outlive every later `advance_to`. Observers are called in the order of adding.
  void add_observer(Observer& observer) { observers_.push_back(&observer); }

  /// Serves the observers up to `goal` and at it, or until an event ends the run. They see the
  /// state after an event of their time. False if one of them stopped it on the way.
  bool advance_to(double goal);
  /// The solution at the last goal or, in `after_step`, at `time()`. With automatic steps that may
  /// be any time within the last step. It is valid until the next call.
  Fields& sample(double time);
  /// Sets a field for each lag, at a time whose sample is `now`.
  void read_delayed(double time, const Fields& now, Fields& delayed);

  /// Goes on from `after`, where the solution had come to `before` at the last goal, `time`. The
  /// delays keep their past.
  void restart(double time, const Fields& before, const Fields& after);
  /// Takes in `changed`, which has other parameters. `restart` must follow. With `is_bound`, only
  /// the numbers that `bind` sets have changed.
  void change_problem(const Problem& changed, bool is_bound);

  void reorthonormalise(const Reorthonormalisation& change);
  void serialise(Archive& archive);

  /// The event that has ended the run, or null. `end` is then its time.
  [[nodiscard]] const Event* stop() const;
  [[nodiscard]] double end() const;
  /// Within `after_event`, for an event with a condition. See EventConditions.
  [[nodiscard]] double depth_of_the_touch() const;
  [[nodiscard]] Findings findings() const;
  [[nodiscard]] const Problem& problem() const { return *problem_; }
  [[nodiscard]] int threads() const { return threads_; }
  /// How far the steps have come, which may be either side of the last goal.
  [[nodiscard]] double time() const;
  [[nodiscard]] std::int64_t steps() const;
  /// That of the steps so far, as a WorkModel counts it.
  [[nodiscard]] double work() const;
  [[nodiscard]] std::optional<SchemeSteps> steps_by_scheme() const;

 private:
  bool may_go_on(double time);
  Fields& rough_sample(double time);
  Fields& shown_to(const Observer& observer, Fields& whole);
  void release_sample();
  /// Those that are scheduled up to that time are over.
  void make_events(double scheduled_until);
  bool step_and_serve(double goal);
  /// False if an observer says so. It leaves the time of the next interruption in `due`.
  bool step_toward(double time, double& due);
  void tell_of_the_step(double due);
  void act(double time);
  void serve(double time);

  std::shared_ptr<const Problem> first_problem_;
  std::optional<Problem> changed_problem_;
  const Problem* problem_;
  int threads_;
  std::unique_ptr<Integrator> integrator_;
  std::vector<Observer*> observers_;
  std::unique_ptr<Events> events_;
  std::optional<Fields> typed_fields_;
};

}  // namespace ecotone
