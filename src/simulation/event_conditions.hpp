// Finds the moments at which the conditions of events turn true.
//
// Each step is looked at through the parabola of its start, middle and end. That shows where a
// condition may hold only briefly, and the solution itself is then sampled there.
#pragma once

#include "control/path_switches.hpp"
#include "problem/sampling.hpp"
#include "simulation/solution_reader.hpp"

namespace ecotone {

class EventConditions {
 public:
  EventConditions(const Problem& problem, SolutionReader& reader, int threads);

  /// Looks on, as far as a `limit` that can be sampled. Returns the first moment at which a
  /// condition turns true, or infinity.
  double first_turn(double limit);
  /// Goes on from `time`, and returns the events whose conditions have turned true there.
  std::vector<std::size_t> take_turns(double time);
  /// The times around that first moment that could be sampled.
  [[nodiscard]] Interval step() const { return step_; }

  void serialise(Archive& archive);

 private:
  /// The quantities, and then the truth of each condition.
  std::vector<double> values_at(double time);
  [[nodiscard]] bool has_turned(const std::vector<double>& values) const;
  void examine(double limit);
  void narrow_down(double before, double after);

  const Problem& problem_;
  SolutionReader& reader_;
  Graph graph_;
  std::vector<std::size_t> events_;
  Nodes conditions_;
  Nodes quantities_;  // The conditions use these, which have one value for the whole domain.
  Sampler sampler_;
  PathSwitches switches_;
  double examined_ = 0;
  std::vector<double> values_;  // They are those at the last time examined.
  double turn_ = HUGE_VAL;
  Interval step_{};
};

}  // namespace ecotone
