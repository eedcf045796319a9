#include "study/workers.hpp"

#include <algorithm>
#include <cstdlib>

#include "support/operating_system.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// Where tasks are few, each has several threads.
std::size_t worker_count(const Job& job, int threads, const Communicator* communicator) {
  const std::size_t tasks = (job.size() - 1) / job.task_size() + 1;
  const std::size_t own_tasks =
      communicator != nullptr ? (tasks - 1) / communicator->ranks() + 1 : tasks;
  const double memory =
      memory_limit() / (communicator != nullptr ? communicator->local_ranks() : 1);
  const double fitting = std::max(0.8 * memory / (job.task_memory() + 1), 1.0);
  return static_cast<std::size_t>(
      std::min({fitting, static_cast<double>(own_tasks), static_cast<double>(threads)}));
}

}  // namespace

int job_threads(int wanted, const Communicator* communicator) {
  if (wanted > 0 || communicator == nullptr || std::getenv("OMP_NUM_THREADS") != nullptr)
    return threads_for(wanted);
  return std::max(threads_for(0) / communicator->ranks_on_these_cores(), 1);
}

Workers::Workers(const Job& job, int threads, const Communicator* communicator, Take take,
                 Give give)
    : job_(job),
      take_(std::move(take)),
      give_(std::move(give)),
      shares_(worker_count(job, threads, communicator)) {
  const int each = threads / static_cast<int>(shares_.size());
  region_ = std::async(std::launch::async, [this, each] {
    run_teams(static_cast<int>(shares_.size()), each, [&](int team) { work(shares_[team], each); });
  });
}

bool Workers::wait(std::chrono::milliseconds patience) {
  if (!region_.valid()) return true;
  if (region_.wait_for(patience) != std::future_status::ready) return false;
  region_.get();
  return true;
}

double Workers::runs_done() const {
  double sum = 0;
  for (const std::atomic<double>& share : shares_) sum += share;
  return sum;
}

void Workers::work(std::atomic<double>& share, int threads) {
  double earlier = 0;
  Job::Task task{.runs = {},
                 .threads = threads,
                 .may_go_on =
                     [&](double runs) {
                       share = earlier + runs;
                       return !is_stopping_;
                     },
                 .report = give_};
  try {
    while (task.may_go_on(0) && !(task.runs = take_()).empty()) {
      job_.perform(task);
      earlier += static_cast<double>(task.runs.size());
    }
  } catch (...) {
    stop();
    throw;
  }
}

}  // namespace ecotone
