#pragma once

#include "output/sweep_tables.hpp"
#include "study/job.hpp"
#include "study/sweep_runs.hpp"

namespace ecotone {

/// The result of each run is what it adds to the tables.
class SweepJob final : public Job {
 public:
  SweepJob(const Case& base, SweepPlan plan) : plan_(std::move(plan)), runs_(base, plan_) {}

  [[nodiscard]] const SweepRuns& runs() const { return runs_; }
  static SweepRows rows_in(const Json& result);

  [[nodiscard]] const Case& base() const override { return runs_.base(); }
  [[nodiscard]] Json record() const override { return plan_.record(); }
  [[nodiscard]] std::size_t size() const override { return plan_.size(); }
  [[nodiscard]] std::size_t task_size() const override { return runs_.task_size(); }
  [[nodiscard]] double task_memory() const override { return runs_.task_memory(); }
  void perform(const Task& task) const override;

 private:
  SweepPlan plan_;
  SweepRuns runs_;
};

}  // namespace ecotone
