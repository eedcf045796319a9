// Interrupts an integrator where the solution or its perturbations jump, and starts it again.
#pragma once

#include "simulation/event_conditions.hpp"
#include "simulation/saltation.hpp"

namespace ecotone {

class Events {
 public:
  /// It hears of each event, with the state before it and after it.
  using Listener = std::function<void(const Event&, double, const Fields&, const Fields&)>;

  static bool are_needed(const Problem& problem);

  /// They begin at the integrator's time. Those up to `scheduled_until` are left out.
  Events(const Problem& problem, Integrator& integrator, int threads, double scheduled_until,
         std::function<void()> before_sample);
  Events(const Events&) = delete;
  Events& operator=(const Events&) = delete;

  /// That of the next interruption, as far as the integrator has come. No step may pass it unseen.
  double next_time();
  /// At that time, which can be sampled.
  void act(double time, const Listener& listener);

  /// The event that has ended the run, if any, and the time of the last act.
  [[nodiscard]] const Event* stop() const;
  [[nodiscard]] double last_time() const { return last_time_; }
  [[nodiscard]] double depth_of_the_touch() const {
    return conditions_ ? conditions_->depth_of_the_touch() : 0;
  }
  /// Otherwise the perturbations are not to be measured now.
  [[nodiscard]] bool are_settled() const { return !shifts_.is_halfway(); }

  void reorthonormalise(const Reorthonormalisation& change) { shifts_.reorthonormalise(change); }
  void serialise(Archive& archive);

 private:
  /// How one event's waits have been shrinking.
  struct Waits {
    double last_firing = 0;
    double last_wait = 0;
    double shrinking_since = 0;
    int sightings = 0;  // So many waits in succession have pointed to a limit close by.
  };

  void find_next_scheduled();
  void expect_shifts();
  void correct_perturbations(double time);
  void change(std::size_t event, Fields& state, double time);
  bool fire(const std::vector<std::size_t>& events, double time, const Listener& listener);
  /// Throws where the firings of a condition pile up before some time, or come without end.
  void require_progress(std::size_t event, double time);

  const Problem& problem_;
  SolutionReader reader_;
  std::optional<EventConditions> conditions_;
  std::optional<ThresholdSaltation> thresholds_;
  EventSaltation shifts_;
  std::vector<Sampler> changes_;  // Each event has one.
  Fields before_;
  Fields after_;
  Fields new_values_;
  double scheduled_until_;  // The scheduled events up to this time are over.
  double next_scheduled_ = HUGE_VAL;
  double expected_ = -1;  // The shifts of the events up to this time have been told of.
  double last_time_ = 0;
  int stopped_by_ = -1;
  std::vector<Waits> waits_;
  std::int64_t count_ = 0;
  double counted_from_ = 0;
};

}  // namespace ecotone
