#pragma once

#include <functional>

#include "output/records.hpp"

namespace ecotone {

/// Many runs of one case that need nothing of each other, such as those of a sweep or the starts of
/// a fit. Threads and ranks share them, and none changes a result.
class Job {
 public:
  struct Task {
    std::vector<std::size_t> runs;
    int threads = 1;
    /// Hears how many runs' worth of the task is done.
    std::function<bool(double)> may_go_on;
    std::function<void(std::size_t run, Json result)> report;
  };

  virtual ~Job() = default;

  [[nodiscard]] virtual const Case& base() const = 0;
  /// With the case, it lets `job_from` make the same job on another rank.
  [[nodiscard]] virtual Json record() const = 0;

  [[nodiscard]] virtual std::size_t size() const = 0;
  /// So many runs make a task.
  [[nodiscard]] virtual std::size_t task_size() const { return 1; }
  /// The bytes that a task holds.
  [[nodiscard]] virtual double task_memory() const = 0;

  /// Several threads may each do a task.
  virtual void perform(const Task& task) const = 0;
};

std::unique_ptr<Job> job_from(const Case& base, const Json& record);

}  // namespace ecotone
