// Finds the moments at which the conditions of events turn true.
//
// Each step is looked at through the parabola of its start, middle and end. That shows where a
// condition may hold only briefly, and the solution itself is then sampled there. A noisy
// path is no parabola, and touches a barrier within a step by chance. Its event then comes at the
// step's end.
#pragma once

#include "control/path_switches.hpp"
#include "problem/barriers.hpp"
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

  /// The product of a noisy path's two distances from the barrier that it has last touched. It is
  /// 0 where it has crossed that.
  [[nodiscard]] double depth_of_the_touch() const { return depth_; }

  void serialise(Archive& archive);

 private:
  /// The quantities, and then the truth of each condition.
  std::vector<double> values_at(double time);
  [[nodiscard]] bool has_turned(const std::vector<double>& values) const;
  void examine(double limit);
  void examine_a_noisy_step(double limit);
  void narrow_down(double before, double after);

  const Problem& problem_;
  SolutionReader& reader_;
  Graph graph_;
  std::vector<std::size_t> events_;
  Nodes conditions_;
  Nodes quantities_;  // The conditions use these, which have one value for the whole domain.
  Sampler sampler_;
  /// Under noise, it gives each barrier's distance and its condition beyond it.
  std::optional<Sampler> barriers_;
  std::vector<std::size_t> owners_;  // Each barrier belongs to this one of the conditions.
  std::vector<double> distances_;    // They are the barriers' values at the last time examined.
  std::vector<double> touched_;      // These conditions have come true by chance.
  PathSwitches switches_;
  double depth_ = 0;
  double examined_ = 0;
  std::vector<double> values_;  // They are those at the last time examined.
  double turn_ = HUGE_VAL;
  Interval step_{};
};

}  // namespace ecotone
