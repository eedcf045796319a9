#include "study/sweep.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <mutex>

#include "output/records.hpp"
#include "output/result_folder.hpp"
#include "output/sweep_tables.hpp"
#include "study/sweep_runs.hpp"
#include "support/machine.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

// Workers take tasks in turn. The calling thread shows the progress and brings the folder up to
// date.
class Sweep {
 public:
  Sweep(const Case& base, const SweepPlan& plan, fs::path folder, const RunOptions& options)
      : base_(base),
        plan_(plan),
        options_(options),
        runs_(base, plan),
        folder_(std::move(folder)),
        threads_(threads_for(options.threads)) {
    summary_.directory = folder_;
    summary_.regimes.resize(plan.size());
  }

  SweepSummary complete(const std::string& case_text) {
    fingerprint_ = fingerprint_of(case_text);
    write_text_draft(folder_ / "case.toml", case_text);
    write_record("running");
    try {
      commit_draft(folder_ / "case.toml");
      SweepTables tables(folder_, plan_.keys(), base_.variables(),
                         [&](std::string_view label, Regime regime, std::string_view reason) {
                           if (plan_.run_of(label) < plan_.size())
                             count(plan_.run_of(label), regime, reason);
                         });
      kept_ = done_;
      supervise(tables);
      tables.sort([&](std::string_view label) { return plan_.run_of(label); });
    } catch (const FileError&) {
      try {
        write_record("failed");
      } catch (const FileError&) {  // the first error is the one to tell
      }
      throw;
    }
    summary_.is_finished = done_ == plan_.size();
    Json record = write_record(summary_.is_finished ? "finished" : "stopped");
    record["directory"] = folder_.string();
    summary_.json = to_text(record);
    summary_.seconds = clock_.seconds();
    return summary_;
  }

 private:
  void supervise(SweepTables& tables) {
    const std::size_t tasks = (plan_.size() - 1) / runs_.task_size() + 1;
    const double fitting = std::max(0.8 * memory_limit() / (runs_.task_memory() + 1), 1.0);
    const auto crew = static_cast<std::size_t>(
        std::min({fitting, static_cast<double>(tasks), static_cast<double>(threads_)}));
    std::vector<std::atomic<double>> shares(crew);
    std::vector<std::future<void>> workers;
    try {
      for (std::atomic<double>& share : shares) {
        workers.push_back(std::async(
            std::launch::async, [&] { work(tables, share, threads_ / static_cast<int>(crew)); }));
      }
      for (std::future<void>& worker : workers) {
        while (worker.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready)
          tend(tables, shares);
        worker.get();
      }
    } catch (...) {
      is_stopping_ = true;
      throw;
    }
  }

  void tend(SweepTables& tables, const std::vector<std::atomic<double>>& shares) {
    const auto all = static_cast<double>(plan_.size());
    auto done = static_cast<double>(kept_);
    for (const std::atomic<double>& share : shares) done += share;
    if (options_.on_progress && !options_.on_progress({std::min(done, all), all, clock_.seconds(),
                                                       static_cast<double>(kept_)}))
      is_stopping_ = true;
    if (clock_.seconds() < next_publication_) return;
    next_publication_ = clock_.seconds() + 0.5;
    const std::lock_guard lock(mutex_);
    if (done_ == published_) return;
    published_ = done_;
    tables.flush();
    write_record("running");
  }

  // `share` counts the runs that this worker has done, in part or whole.
  void work(SweepTables& tables, std::atomic<double>& share, int threads) {
    double earlier = 0;
    SweepRuns::Task task{
        .runs = {},
        .threads = threads,
        .may_go_on =
            [&](double runs) {
              share = earlier + runs;
              return !is_stopping_;
            },
        .report = [&](std::size_t run, const Outcome& outcome) { note(tables, run, outcome); }};
    try {
      while (task.may_go_on(0)) {
        const std::size_t first = next_run_.fetch_add(runs_.task_size());
        if (first >= plan_.size()) return;
        task.runs = runs_left(first);
        runs_.perform(task);
        earlier += static_cast<double>(task.runs.size());
      }
    } catch (...) {
      is_stopping_ = true;
      throw;
    }
  }

  // Of the task that begins there. A chain that is not whole is done again from its start.
  std::vector<std::size_t> runs_left(std::size_t first) {
    const std::lock_guard lock(mutex_);
    std::vector<std::size_t> all;
    std::vector<std::size_t> left;
    for (std::size_t run = first; run < std::min(first + runs_.task_size(), plan_.size()); ++run) {
      all.push_back(run);
      if (!summary_.regimes[run]) left.push_back(run);
    }
    return plan_.follows() && !left.empty() ? all : left;
  }

  void note(SweepTables& tables, std::size_t run, const Outcome& outcome) {
    const std::lock_guard lock(mutex_);
    if (summary_.regimes[run]) return;
    tables.add(plan_.label(run), outcome.verdict, outcome.exponent);
    count(run, outcome.verdict.regime, outcome.verdict.note);
  }

  void count(std::size_t run, Regime regime, std::string_view reason) {
    summary_.regimes[run] = regime;
    ++counts_[regime];
    ++done_;
    if (regime != Regime::failed || run > first_failed_) return;
    first_failed_ = run;
    summary_.first_failure = reason;
  }

  Json write_record(const std::string& status) {
    Json record = new_record(base_.contents(), status);
    record["vary"] = Json::array();
    for (const Variation& variation : plan_.variations())
      record["vary"].push_back({{"key", variation.key}, {"values", variation.values}});
    record.update({{"follow", plan_.follows()},
                   {"case_checksum", fingerprint_},
                   {"runs", plan_.size()},
                   {"done", done_},
                   {"regimes", Json::object()},
                   {"threads", threads_},
                   {"instructions", name_of(chosen_instruction_set())},
                   {"timings", {{"total", clock_.seconds()}}}});
    for (const auto& [regime, runs] : counts_)
      record["regimes"][std::string(name_of(regime))] = runs;
    write_text(folder_ / "sweep.json", to_text(record));
    return record;
  }

  const Case& base_;
  const SweepPlan& plan_;
  const RunOptions& options_;
  Stopwatch clock_;
  SweepRuns runs_;
  fs::path folder_;
  std::uint32_t fingerprint_ = 0;
  std::size_t kept_ = 0;  // runs of an earlier try
  int threads_;
  std::atomic<std::size_t> next_run_ = 0;
  std::atomic<bool> is_stopping_ = false;
  double next_publication_ = 0;
  std::size_t published_ = 0;
  std::mutex mutex_;  // guards the tables and what follows
  SweepSummary summary_;
  std::map<Regime, std::size_t> counts_;
  std::size_t done_ = 0;
  std::size_t first_failed_ = SIZE_MAX;
};

}  // namespace

SweepSummary sweep(const Case& base, const SweepPlan& plan, const RunOptions& options) {
  const fs::path directory = options.directory.empty()
                                 ? fs::path("results") / (base.name() + "-sweep")
                                 : options.directory;
  Sweep the_sweep(base, plan, directory, options);
  const ResultFolder folder(directory, options.force);
  write_maps(directory, base.contents().map_files);
  return the_sweep.complete(base.contents().stored_toml);
}

SweepPlan plan_of(const StoredStudy& stored) {
  std::vector<Variation> variations;
  for (const Json& varied : stored.record.at("vary"))
    variations.push_back({.key = varied.at("key"), .values = varied.at("values")});
  return {variations, stored.record.at("follow")};
}

SweepSummary resume_sweep(const StoredStudy& stored, const SweepPlan& plan,
                          const RunOptions& options) {
  return Sweep(stored.the_case, plan, stored.folder.path(), options).complete(stored.case_text);
}

}  // namespace ecotone
