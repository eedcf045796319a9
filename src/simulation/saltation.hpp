// What perturbations do at a jump. A perturbed solution meets it sooner or later, by a shift
//
//   s = -(change in the gap)/(the gap's rate),
//
// and so gains (the rates before - the rates after) s: the saltation matrix of Aizerman and
// Gantmakher. All rates here are differences of the solution's samples.
#pragma once

#include <list>

#include "expression/interval.hpp"
#include "problem/sampling.hpp"
#include "simulation/solution_reader.hpp"

namespace ecotone {

/// At the thresholds where a reaction jumps, cell by cell.
class ThresholdSaltation {
 public:
  /// Throws a NumericalError for a kind of jump that it cannot follow.
  ThresholdSaltation(const Problem& whole, SolutionReader& reader, int threads);

  /// Looks on to a `limit` that can be sampled. Returns it if a cell has crossed, or else infinity.
  double next_time(double limit);
  /// At that time.
  void correct(Fields& state);
  /// The solution has jumped.
  void restart(double time);

 private:
  /// Each threshold has these, then the change of its gap in each perturbation, and then its jump
  /// in each species' rate.
  enum Output : std::size_t { gap, gap_size, first_change };

  static Nodes outputs_for(const Problem& whole, Graph& graph);
  [[nodiscard]] std::size_t outputs_each() const;
  [[nodiscard]] bool has_crossed(std::size_t threshold, std::size_t at) const;
  void keep_gaps();
  /// Of the last step, over which the gaps' speeds are taken.
  [[nodiscard]] double last_part() const;

  const Problem& whole_;
  SolutionReader& reader_;
  Graph graph_;
  Nodes outputs_;
  Sampler sampler_;
  Fields now_;
  Fields earlier_;
  Fields gaps_;
  Fields speeds_;  // They are the gaps', from before any crossing.
  double examined_ = 0;
  double step_ = 0;
  bool is_due_ = false;
};

/// At the events whose times follow the solution or a parameter, and a delay after them.
class EventSaltation {
 public:
  /// Changes a state as the events of one moment do.
  using Jump = std::function<void(Fields&, double)>;

  EventSaltation(const Problem& whole, SolutionReader& reader, int threads);

  /// The condition of `event` turns true at `time`, within `step`.
  void prepare(const Event& event, double time, Interval step, const Jump& jump);
  /// The next scheduled events come at `time`, which each perturbation delays by its shift.
  void expect(double time, const std::vector<double>& shifts, const Jump& jump);
  [[nodiscard]] double next_time() const;
  /// At that time. True if it has changed the state.
  bool proceed(Fields& state);
  /// Meanwhile the perturbations lack their part.
  [[nodiscard]] bool is_halfway() const;
  void reorthonormalise(const Reorthonormalisation& change);

 private:
  /// It takes the solution a moment before its time, at it, and a moment after.
  struct Correction {
    double time;
    double moment;
    int stage;  // It is -1, 0 or 1.
    std::vector<double> shifts;
    Fields last;
    Fields rates_before;
    Jump jump{};  // It is yet to come, in the first two stages.

    [[nodiscard]] double next_time() const { return time + stage * moment; }
  };

  std::vector<double> shifts_of(const Event& event, double time, double other);
  double moment_before(double time);
  /// Adds those that follow it by a delay too.
  Correction& add(double time, double moment, int stage, const std::vector<double>& shifts);

  const Problem& whole_;
  SolutionReader& reader_;
  int threads_;
  std::list<Correction> pending_;
  double last_event_ = 0;
};

}  // namespace ecotone
