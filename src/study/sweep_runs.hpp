#pragma once

#include <functional>

#include "analysis/regime.hpp"
#include "case/binder.hpp"
#include "ecotone/case/case.hpp"
#include "pattern/pattern_kind.hpp"
#include "study/sweep_plan.hpp"
#include "support/finding.hpp"

namespace ecotone {

struct JudgedRun {
  Verdict verdict;
  std::optional<Exponent> exponent{};
  std::optional<PatternVerdict> pattern{};  ///< Only --fields gives these three.
  double front_speed = NAN;
  Json fields{};
  Findings findings{};
  std::vector<double> outputs{};  ///< They are those at the end.
};

/// Does a sweep's runs. Several threads may each do a task.
class SweepRuns {
 public:
  struct Task {
    std::vector<std::size_t> runs;
    int threads = 1;
    /// Hears how many runs' worth of the task is done.
    std::function<bool(double)> may_go_on;
    std::function<void(std::size_t run, const JudgedRun&)> report;
  };

  /// Throws an InputError where the case cannot take the plan's keys.
  SweepRuns(Case base, const SweepPlan& plan);

  [[nodiscard]] const Case& base() const { return base_; }
  [[nodiscard]] const SweepPlan& plan() const { return plan_; }

  /// How many runs make a task: a chain, a batch of vector lanes, or one.
  [[nodiscard]] std::size_t task_size() const { return task_size_; }
  /// The bytes that a task holds.
  [[nodiscard]] double task_memory() const { return task_memory_; }

  /// Throws an InputError.
  [[nodiscard]] Case case_of(std::size_t run) const;

  void perform(const Task& task) const;

 private:
  /// Nothing where the case must be read again for that run.
  [[nodiscard]] std::optional<Case> bound_case(std::size_t run) const;
  /// Nothing after a failure, which has been reported.
  [[nodiscard]] std::optional<Case> load(std::size_t run, const Task& task) const;
  void perform_in_lanes(const Task& task) const;

  Case base_;
  const SweepPlan& plan_;
  std::vector<Binder> binders_;  // Of those keys that can be bound.
  std::size_t task_size_ = 1;
  double task_memory_ = 0;
};

}  // namespace ecotone
