#include "study/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include "output/last_fields.hpp"
#include "output/records.hpp"
#include "output/result_folder.hpp"
#include "output/sweep_tables.hpp"
#include "study/run_context.hpp"
#include "study/sweep_accuracy.hpp"
#include "study/sweep_job.hpp"
#include "study/sweep_series.hpp"
#include "support/machine.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

// The calling thread hands tasks to other ranks, shows the progress and brings the folder up to
// date.
class Sweep {
 public:
  Sweep(const Case& base, const SweepPlan& plan, fs::path folder, const RunOptions& options,
        Followers& followers)
      : base_(base),
        plan_(plan),
        options_(options),
        followers_(followers),
        job_(base, plan),
        folder_(std::move(folder)),
        threads_(job_threads(options.threads, followers.communicator())),
        runs_by_rank_(followers.communicator() != nullptr ? followers.communicator()->ranks() : 1) {
    require_room_for_the_series(folder_, job_.runs());
    summary_.directory = folder_;
    summary_.regimes.resize(plan.size());
  }

  SweepSummary complete(const std::string& case_text, const FolderLock& lock) {
    fingerprint_ = fingerprint_of(case_text);
    write_text_draft(folder_ / "case.toml", case_text);
    lock.reserve_room_for(to_text(write_record(Status::running)).size());
    try {
      commit_draft(folder_ / "case.toml");
      SweepTables tables(folder_, plan_.keys(), plan_.last_heading(), base_.variables(),
                         plan_.keeps_fields(), base_.contents().problem.observables.names(),
                         [&](std::string_view label, Regime regime, std::string_view reason,
                             std::string_view warnings) {
                           if (plan_.run_of(label) < plan_.size())
                             count(plan_.run_of(label), regime, reason, warnings);
                         });
      kept_ = done_;
      try {
        supervise(tables);
      } catch (const FileError&) {
        save_if_possible([&] { tables.flush(); });
        throw;
      }
      tables.sort([&](std::string_view label) { return plan_.run_of(label); });
      write_series_over_the_parameter(folder_, job_.runs());
    } catch (const FileError& error) {
      const std::string message = error.what() + how_to_resume(folder_);
      lock.free_reserve();
      save_if_possible([&] { write_record(Status::failed, message); });
      throw FileError(message);
    }
    summary_.is_finished = done_ == plan_.size() && measure_the_error();
    lock.free_reserve();
    Json record = write_record(summary_.is_finished ? Status::finished : Status::stopped);
    record["directory"] = folder_.string();
    summary_.findings = findings();
    summary_.json = to_text(record);
    summary_.seconds = clock_.seconds();
    return summary_;
  }

 private:
  // False if it was stopped.
  bool measure_the_error() try {
    const auto all = static_cast<double>(plan_.size());
    error_ =
        error_of_some_runs(base_, plan_, context_of(options_.on_progress, threads_, {all, all}));
    return true;
  } catch (const Stopped&) {
    return false;
  }

  void supervise(SweepTables& tables) {
    const auto take = [this] { return next_task(); };
    const auto give = [&](int rank, std::size_t run, const Json& result) {
      const SweepRows rows = SweepJob::rows_in(result);
      const std::lock_guard lock(mutex_);
      if (summary_.regimes[run]) return;
      if (!rows.fields.is_null())
        write_last_fields(folder_ / last_fields_name(run), rows.fields, base_.variables());
      tables.add(rows);
      count(run, rows.regime, rows.reason, rows.warnings);
      ++runs_by_rank_[rank];
    };
    followers_.share(job_, threads_, take, give, [&](double runs_done) {
      const auto all = static_cast<double>(plan_.size());
      const auto kept = static_cast<double>(kept_);
      publish(tables);
      return !options_.on_progress ||
             options_.on_progress({std::min(kept + runs_done, all), all, clock_.seconds(), kept});
    });
  }

  void publish(SweepTables& tables) {
    if (clock_.seconds() < next_publication_) return;
    next_publication_ = clock_.seconds() + 0.5;
    const std::lock_guard lock(mutex_);
    if (done_ == published_) return;
    published_ = done_;
    tables.flush();
    write_record(Status::running);
  }

  std::vector<std::size_t> next_task() {
    const std::lock_guard lock(mutex_);
    std::vector<std::size_t> runs;
    for (; runs.empty() && next_run_ < plan_.size(); next_run_ += job_.task_size())
      runs = runs_left(next_run_);
    return runs;
  }

  // The runs left in the task that begins there. A chain that is not whole is done again.
  [[nodiscard]] std::vector<std::size_t> runs_left(std::size_t first) const {
    std::vector<std::size_t> all;
    std::vector<std::size_t> left;
    for (std::size_t run = first; run < std::min(first + job_.task_size(), plan_.size()); ++run) {
      all.push_back(run);
      if (!summary_.regimes[run]) left.push_back(run);
    }
    return plan_.follows() && !left.empty() ? all : left;
  }

  void count(std::size_t run, Regime regime, std::string_view reason, std::string_view warnings) {
    summary_.regimes[run] = regime;
    ++counts_[regime];
    ++done_;
    if (!warnings.empty()) {
      ++warned_;
      if (run < first_warned_) first_warning_ = warnings;
      first_warned_ = std::min(first_warned_, run);
    }
    if (regime != Regime::failed || run > first_failed_) return;
    first_failed_ = run;
    first_failure_ = reason;
  }

  [[nodiscard]] Findings findings() const {
    const auto is_the_cases_own = [&](const Finding& own) { return own.text == first_warning_; };
    Findings findings;
    if (warned_ > 0 && std::ranges::none_of(base_.contents().findings, is_the_cases_own))
      findings.push_back({code::runs_warned,
                          fmt::format("{} of {} runs have warnings in sweep.csv. The first: {}",
                                      warned_, plan_.size(), first_warning_),
                          {},
                          {{"runs", static_cast<double>(warned_)}}});
    if (counts_.contains(Regime::failed))
      findings.push_back({code::runs_failed,
                          fmt::format("{} of {} runs failed, and sweep.csv says why. The first: {}",
                                      counts_.at(Regime::failed), plan_.size(), first_failure_),
                          {},
                          {{"runs", static_cast<double>(counts_.at(Regime::failed))}}});
    return error_ ? joined(findings, error_->findings) : findings;
  }

  Json write_record(Status status, const std::string& message = "") {
    Json record = new_record(base_.contents(), status, findings());
    if (!message.empty()) record["message"] = message;
    record.update(plan_.record());
    record.update({{"case_checksum", fingerprint_},
                   {"runs", plan_.size()},
                   {"done", done_},
                   {"regimes", Json::object()},
                   {"error", error_ ? to_json(*error_) : Json()},
                   {"threads", threads_},
                   {"runs_by_rank", runs_by_rank_},
                   {"instructions", name_of(chosen_instruction_set())},
                   {"timings", {{"total", clock_.seconds()}}}});
    if (const Observables& outputs = base_.contents().problem.observables; !outputs.wanted.empty())
      record["outputs"] = outputs.names();
    for (const auto& [regime, runs] : counts_)
      record["regimes"][std::string(name_of(regime))] = runs;
    write_text(folder_ / "sweep.json", to_text(record));
    return record;
  }

  const Case& base_;
  const SweepPlan& plan_;
  const RunOptions& options_;
  Followers& followers_;
  Stopwatch clock_;
  SweepJob job_;
  fs::path folder_;
  std::uint32_t fingerprint_ = 0;
  std::size_t kept_ = 0;  // So many runs were done before the sweep was resumed.
  int threads_;
  std::optional<ErrorEstimate> error_;

  double next_publication_ = 0;
  std::size_t published_ = 0;
  std::mutex mutex_;  // It guards the tables and what follows.
  SweepSummary summary_;
  std::size_t next_run_ = 0;
  std::vector<std::size_t> runs_by_rank_;
  std::map<Regime, std::size_t> counts_;
  std::size_t done_ = 0;
  std::size_t first_failed_ = SIZE_MAX;
  std::string first_failure_;
  std::size_t warned_ = 0;
  std::size_t first_warned_ = SIZE_MAX;
  std::string first_warning_;
};

}  // namespace

SweepSummary sweep(const Case& the_case, const SweepPlan& plan, const RunOptions& options,
                   Followers& followers) {
  const fs::path directory = options.directory.empty()
                                 ? fs::path("results") / (the_case.name() + "-sweep")
                                 : options.directory;
  if (the_case.contents().leaves_a_choice()) ResultFolder::require_free(directory, options.force);
  const Case base = with_a_grid_for(
      the_case, plan,
      context_of(options.on_progress, job_threads(options.threads, followers.communicator()),
                 {0, static_cast<double>(plan.size())}));
  Sweep the_sweep(base, plan, directory, options, followers);
  const ResultFolder folder(directory, options.force);
  write_maps(directory, base.contents().map_files);
  SweepSummary summary = the_sweep.complete(base.contents().stored_toml, folder.lock());
  if (the_case.contents().lacks_cells) summary.chosen = base.contents().problem.grid.describe();
  return summary;
}

SweepSummary resume_sweep(const StoredStudy& stored, const SweepPlan& plan,
                          const RunOptions& options, Followers& followers) {
  return Sweep(stored.the_case, plan, stored.folder.path(), options, followers)
      .complete(stored.case_text, stored.folder.lock());
}

}  // namespace ecotone
