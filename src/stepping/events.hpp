// Interrupts a stepper where the solution or its perturbations jump, and starts it again.
#pragma once

#include "stepping/event_conditions.hpp"
#include "stepping/saltation.hpp"

namespace ecotone {

class Events {
 public:
  /// It hears of each event, with the state before it and after it.
  using Listener = std::function<void(const Event&, double, const Fields&, const Fields&)>;

  static bool are_needed(const Problem& problem);

  /// They begin at the stepper's time. Those of that very time are left out unless it is 0.
  Events(const Problem& problem, Stepper& stepper, int threads,
         std::function<void()> before_sample);
  Events(const Events&) = delete;
  Events& operator=(const Events&) = delete;

  /// That of the next interruption, as far as the stepper has come. No step may pass it unseen.
  double next_time();
  /// At that time, which can be sampled.
  void act(double time, const Listener& listener);

  /// The event that has ended the run, if any, and the time of the last act.
  [[nodiscard]] const Event* stop() const;
  [[nodiscard]] double last_time() const { return last_time_; }
  /// Otherwise the perturbations are not to be measured now.
  [[nodiscard]] bool are_settled() const { return !shifts_.is_halfway(); }

  void reorthonormalise(const Reorthonormalisation& change) { shifts_.reorthonormalise(change); }
  void serialise(Archive& archive);

 private:
  void find_next_scheduled();
  void correct_perturbations(double time);
  void change(std::size_t event, Fields& state, double time);
  bool fire(const std::vector<std::size_t>& events, double time, const Listener& listener);
  void require_progress(const Event& event, double time);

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
  double last_time_ = 0;
  int stopped_by_ = -1;
  std::int64_t count_ = 0;
  double counted_from_ = 0;
};

}  // namespace ecotone
