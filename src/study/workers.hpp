#pragma once

#include <atomic>
#include <chrono>
#include <future>

#include "study/communicator.hpp"
#include "study/job.hpp"

namespace ecotone {

/// `wanted`, or for 0 this process's share of the cores. `communicator` may be null.
int job_threads(int wanted, const Communicator* communicator);

/// The teams of one OpenMP region, each of which takes a job's tasks in turn. The region runs
/// beside the calling thread, which stays free to tend the folder and to talk to other ranks.
class Workers {
 public:
  /// The runs of the next task, or none after the last. Any thread may call it.
  using Take = std::function<std::vector<std::size_t>()>;
  /// Hears of each run that is done, from any thread.
  using Give = std::function<void(std::size_t run, Json result)>;

  Workers(const Job& job, int threads, const Communicator* communicator, Take take, Give give);

  /// Stops, and waits.
  ~Workers() { stop(); }

  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;

  /// Returns whether they have ended within that time. Throws what one of them threw.
  bool wait(std::chrono::milliseconds patience);

  void stop() { is_stopping_ = true; }

  /// Counts a run that is under way in part.
  [[nodiscard]] double runs_done() const;

 private:
  void work(std::atomic<double>& share, int threads);

  const Job& job_;
  Take take_;
  Give give_;
  std::atomic<bool> is_stopping_ = false;
  std::vector<std::atomic<double>> shares_;
  std::future<void> region_;
};

}  // namespace ecotone
