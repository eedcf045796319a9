#include "ecotone/study/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "accuracy/watch_observer.hpp"
#include "output/checkpoint.hpp"
#include "problem/accumulators.hpp"
#include "problem/forcing.hpp"
#include "study/dispersion.hpp"
#include "study/error_observer.hpp"
#include "study/portrait.hpp"
#include "study/run.hpp"
#include "study/run_context.hpp"
#include "study/run_observers.hpp"
#include "study/tracing.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

RunRecord first_record(const Problem& problem, int threads) {
  RunRecord record;
  record.threads = threads_for(threads);
  record.threads_used = useful_threads(problem.grid, record.threads);
  return record;
}

RunSummary summary_of(const RunRecord& record, const CaseContents& contents,
                      const fs::path& folder) {
  return {.is_finished = record.status == Status::finished,
          .directory = folder,
          .time = contents.problem.date_of(record.time),
          .steps = record.steps,
          .seconds = record.total_seconds,
          .snapshots = record.snapshots,
          .totals = record.totals,
          .json = to_json(record, contents, folder),
          .warnings = texts_of(warnings_among(record.findings))};
}

// How the cells of a run were chosen.
struct Choice {
  Json record;  // See RunRecord.
  Evidence evidence;
  double seconds = 0;
};

std::optional<Choice> choice_in(const Json& record) {
  if (!record.contains("evidence")) return std::nullopt;
  return Choice{{{"chosen", record["chosen"]}, {"evidence", record["evidence"]}},
                Evidence::from_record(record["evidence"])};
}

// As an observer it writes the checkpoints and the record, and reports progress.
class Run final : public Observer {
 public:
  /// Touches no file, so that a run that cannot start removes nothing.
  Run(const Case& the_case, std::string case_text, fs::path folder, const RunOptions& options,
      FindingListener warn, const std::optional<Choice>& choice = {})
      : contents_(the_case.contents()),
        case_text_(std::move(case_text)),
        options_(options),
        warn_(std::move(warn)),
        record_(first_record(contents_.problem, options.threads)),
        simulation_(with_accumulators(contents_.problem), record_.threads_used),
        folder_(std::move(folder)),
        totals_(folder_, contents_, record_, simulation_),
        probes_(folder_, contents_),
        events_(folder_, contents_.problem, record_.threads_used),
        watch_(contents_.problem, contents_.output.totals_every, record_.threads_used),
        error_(the_case, choice ? std::optional(choice->evidence) : std::nullopt,
               record_.threads_used),
        snapshots_(folder_, contents_, record_) {
    if (choice) {
      record_.choice = choice->record;
      record_.accuracy_seconds = choosing_seconds_ = choice->seconds;
    }
    simulation_.add_observer(totals_);
    simulation_.add_observer(events_);
    simulation_.add_observer(watch_);
    simulation_.add_observer(probes_);
    error_.join(simulation_);
    simulation_.add_observer(snapshots_);
    simulation_.add_observer(*this);
  }

  void restore(const fs::path& checkpoint) {
    read_checkpoint(checkpoint, [&](Archive& archive) { serialise(archive); });
    start_ = simulation_.time();
    is_checkpoint_fresh_ = true;
  }

  /// With `is_on_trial`, a NumericalError is passed on as it is, and is not recorded.
  RunSummary complete(const FolderLock& lock, bool is_on_trial = false) {
    // Whenever a kill comes, a record has its case beside it, at least as a draft.
    write_text_draft(folder_ / "case.toml", case_text_);
    write_record();
    lock.reserve_room_for(to_json(record_, contents_).size());
    try {
      commit_draft(folder_ / "case.toml");
      write_placed_maps(folder_, contents_);
      snapshots_.series.take_up();
      totals_.file.open();
      if (events_.file) events_.file->open();
      if (probes_.file) probes_.file->open();
      record_.setup_seconds = clock_.seconds();
      next_checkpoint_ = record_.setup_seconds + checkpoint_interval(0);
      const bool is_finished = simulation_.advance_to(contents_.problem.end);
      write_portrait(folder_, contents_, totals_.ranges);
      if (!is_checkpoint_fresh_ && std::isfinite(next_checkpoint_)) checkpoint();
      const Stopwatch waiting;
      flush_tables();
      snapshots_.series.finish();
      record_.output_seconds += waiting.seconds();
      record_.status = is_finished && measure_the_error() ? Status::finished : Status::stopped;
      lock.free_reserve();
      write_record();
    } catch (const NumericalError& error) {
      if (!is_on_trial) throw NumericalError(fail(error, lock));
      snapshots_.series.wait();
      throw;
    } catch (const FileError& error) {
      throw FileError(fail(error, lock, how_to_resume(folder_)));
    } catch (...) {
      snapshots_.series.wait();  // The folder is still locked here.
      throw;
    }
    if (warn_) warn_(warnings_among(record_.findings));
    return summary_of(record_, contents_, folder_);
  }

 private:
  // False if it was stopped. The results are whole by now, and `resume` has only this left to do.
  bool measure_the_error() try {
    const Stopwatch measuring;
    const Problem& problem = contents_.problem;
    RunContext context = context_of(options_.on_progress, record_.threads,
                                    progress_of(problem, problem.end, 0, start_));
    context.has_chosen_the_cells = !record_.choice.is_null();
    error_.measure(simulation_, context);
    record_.accuracy_seconds += measuring.seconds();
    return true;
  } catch (const Stopped&) {
    return false;
  }

  void serialise(Archive& archive) {
    const std::uint32_t fingerprint = fingerprint_of(case_text_);
    std::uint32_t kept = fingerprint;
    archive.serialise("case_checksum", kept);
    archive.serialise("last_output", record_.time);
    if (kept != fingerprint || record_.time > contents_.problem.end) {
      throw InputError(
          fmt::format("{} has changed since the run began; undo that, or run it as a new case",
                      (folder_ / "case.toml").string()));
    }
    totals_.serialise(archive);
    if (events_.file) events_.file->serialise(archive);
    probes_.serialise(archive);
    snapshots_.serialise(archive);
    simulation_.serialise(archive);
    watch_.serialise(archive, simulation_.time());
    error_.serialise(archive);
  }

  // By default five minutes, or as long as keeps checkpoints within 1% of the time.
  [[nodiscard]] double checkpoint_interval(double last_cost) const {
    return contents_.output.checkpoint_seconds.value_or(std::max(300.0, 100 * last_cost));
  }

  void flush_tables() {
    totals_.file.flush();
    if (events_.file) events_.file->flush();
    if (probes_.file) probes_.file->flush();
  }

  // All that it stands on reaches the disk first.
  void checkpoint() {
    const Stopwatch writing;
    flush_tables();
    snapshots_.series.wait();
    draft_checkpoint(folder_, contents_.problem.date_of(simulation_.time()),
                     [&](Archive& archive) { serialise(archive); });
    snapshots_.series.flush();
    commit_checkpoint(folder_);
    record_.checkpoint_seconds += writing.seconds();
    next_checkpoint_ = clock_.seconds() + checkpoint_interval(writing.seconds());
  }

  void before_sample() override { is_checkpoint_fresh_ = false; }

  bool may_go_on(double time) override {
    is_checkpoint_fresh_ = false;
    // Without space, a step takes little longer than a look at the clock.
    constexpr std::int64_t between_looks = 8;
    if (contents_.problem.grid.axes.empty() && pauses_++ % between_looks != 0) return true;
    const double now = clock_.seconds();
    if (now >= next_checkpoint_) checkpoint();
    if (now < next_report_) return true;
    next_report_ = now + 0.05;
    if (now >= next_publication_) publish();
    return !options_.on_progress ||
           options_.on_progress(
               progress_of(contents_.problem, time, now - record_.setup_seconds, start_));
  }

  // Brings the folder up to date for whoever reads it during the run, in at most 5% of the time.
  void publish() {
    const Stopwatch writing;
    flush_tables();
    snapshots_.series.flush_if_idle();
    write_record();
    record_.output_seconds += writing.seconds();
    next_publication_ = clock_.seconds() + std::max(1.0, 20 * writing.seconds());
  }

  void write_record() {
    record_.steps = simulation_.steps();
    record_.steps_by_scheme = simulation_.steps_by_scheme();
    error_.tell(record_, simulation_.findings(), joined(watch_.findings(), ill_posedness_));
    if (simulation_.stop() != nullptr) record_.event = simulation_.stop()->name;
    record_.snapshots = snapshots_.series.count();
    record_.total_seconds = choosing_seconds_ + clock_.seconds();
    write_text(folder_ / "run.json", to_json(record_, contents_));
  }

  // Saves what can be saved, and returns the message for the user.
  std::string fail(const Error& error, const FolderLock& lock, const std::string& last_line = "") {
    record_.status = Status::failed;
    record_.message = error.what() + last_line;
    bool is_saved = !totals_.ranges.empty();
    is_saved &= save_if_possible([&] { flush_tables(); });
    is_saved &= save_if_possible([&] { snapshots_.series.finish(); });
    is_saved &= save_if_possible([&] { write_portrait(folder_, contents_, totals_.ranges); });
    lock.free_reserve();
    is_saved &= save_if_possible([&] { write_record(); });
    if (!is_saved) return record_.message;
    std::string text;
    if (warn_) warn_(record_.findings);
    for (const Finding& finding : warn_ ? Findings() : record_.findings)
      text += fmt::format("warning: {}\n", finding.text);
    return fmt::format("{}{} Results up to t = {} are in {}.{}", text, error.what(),
                       contents_.problem.date_of(record_.time), folder_.string(), last_line);
  }

  const CaseContents& contents_;
  std::string case_text_;
  const RunOptions& options_;
  FindingListener warn_;
  Stopwatch clock_;
  RunRecord record_;
  SimulationCore simulation_;
  fs::path folder_;
  TotalsObserver totals_;
  ProbeObserver probes_;
  EventObserver events_;
  WatchObserver watch_;
  Findings ill_posedness_ = findings_on_delayed_diffusion(contents_);
  ErrorObserver error_;
  SnapshotObserver snapshots_;
  double choosing_seconds_ = 0;
  double start_ = 0;
  std::int64_t pauses_ = 0;
  bool is_checkpoint_fresh_ = false;
  double next_checkpoint_ = 0;
  double next_report_ = 0;
  double next_publication_ = 1;
};

// One team serves the start and the output too. Within it, OpenMP's default is no longer the run's.
RunSummary with_a_team_for(const Case& the_case, RunOptions options,
                           const std::function<RunSummary(const RunOptions&)>& work) {
  options.threads = threads_for(options.threads);
  RunSummary summary;
  with_team(useful_threads(the_case.contents().problem.grid, options.threads),
            [&] { summary = work(options); });
  return summary;
}

// The folder first gets the case as it is, so that a run that is killed now can be resumed.
RunSummary run_on_a_chosen_grid(const Case& the_case, const std::string& case_text,
                                const ResultFolder& folder, const RunOptions& options,
                                const FindingListener& warn) {
  const Stopwatch clock;
  const CaseContents& contents = the_case.contents();
  RunRecord record = first_record(contents.problem, options.threads);
  write_text_draft(folder.path() / "case.toml", case_text);
  write_text(folder.path() / "run.json", to_json(record, contents));
  commit_draft(folder.path() / "case.toml");
  try {
    const GridChoice found = choose_grid(the_case, context_of(options.on_progress, options.threads,
                                                              progress_of(contents.problem, 0, 0)));
    Choice choice{{{"chosen", Json::object()}, {"evidence", found.evidence.record()}},
                  found.evidence,
                  clock.seconds()};
    for (const std::string& setting : found.settings) {
      const std::size_t equals = setting.find('=');
      choice.record["chosen"][setting.substr(0, equals)] = typed_value(setting.substr(equals + 1));
    }
    const CaseContents& chosen = found.chosen.contents();
    if (warn)
      warn({chosen.findings.begin() + std::ssize(contents.findings), chosen.findings.end()});
    return with_a_team_for(found.chosen, options, [&](const RunOptions& own) {
      return Run(found.chosen, chosen.stored_toml, folder.path(), own, warn, choice)
          .complete(folder.lock());
    });
  } catch (const Stopped&) {
    record.status = Status::stopped;
    record.accuracy_seconds = record.total_seconds = clock.seconds();
    write_text(folder.path() / "run.json", to_json(record, contents));
    return summary_of(record, contents, folder.path());
  }
}

// What a finished run's extension replaces, and a failure of that puts back.
class FinishedRun {
 public:
  FinishedRun(fs::path folder, const std::optional<fs::path>& checkpoint)
      : folder_(std::move(folder)) {
    for (const char* name : {"case.toml", "run.json", "section.json", "measure.json"}) {
      if (is_present(folder_ / name)) texts_[name] = read_bytes(folder_ / name);
    }
    remove_file(spare_);
    std::error_code error;
    if (checkpoint) fs::create_hard_link(*checkpoint, spare_, error);
    if (error) fs::copy_file(checkpoint.value_or(""), spare_, error);
  }
  FinishedRun(const FinishedRun&) = delete;
  FinishedRun& operator=(const FinishedRun&) = delete;
  ~FinishedRun() {
    std::error_code ignored;
    fs::remove(spare_, ignored);
  }

  // Resuming it to its own end cuts the tables and the snapshots back.
  void put_back(const StoredStudy& stored, RunOptions options) const {
    const std::string& text = texts_.at("case.toml");
    const Case the_case = stored_case_of(text, folder_ / "case.toml", stored.the_case.name());
    options.on_progress = {};
    Run the_run(
        the_case, text, folder_, options, [](const Findings& /*told*/) {},
        choice_in(stored.record));
    drop_checkpoints_after(folder_, std::nullopt);
    if (is_present(spare_)) {
      fs::rename(spare_, folder_ / checkpoint_names[0]);
      the_run.restore(folder_ / checkpoint_names[0]);
    }
    the_run.complete(stored.folder.lock());
    for (const auto& [name, bytes] : texts_) write_text(folder_ / name, bytes);
  }

 private:
  fs::path folder_;
  fs::path spare_ = draft_of(folder_ / checkpoint_names[1]);  // The checkpoint of its end.
  std::map<std::string, std::string> texts_;
};

RunSummary run_from_a_checkpoint(const StoredStudy& stored, const RunOptions& options,
                                 const FindingListener& warn) {
  const fs::path& folder = stored.folder.path();
  Findings findings;
  const std::optional<fs::path> checkpoint = find_checkpoint(folder, findings);
  warn(findings);
  auto the_run = std::make_unique<Run>(stored.the_case, stored.case_text, folder, options, warn,
                                       choice_in(stored.record));
  if (checkpoint && !stored.must_begin_again) the_run->restore(*checkpoint);
  drop_checkpoints_after(folder, checkpoint);
  const Problem& problem = stored.the_case.contents().problem;
  const bool was_finished = status_of(stored.record) == Status::finished;
  const bool is_extended = stored.record["end"] != problem.date_of(problem.end);
  std::optional<FinishedRun> finished;
  if (was_finished && is_extended) finished.emplace(folder, checkpoint);
  if (stored.must_begin_again) drop_checkpoints_after(folder, std::nullopt);
  if (!was_finished || is_extended) {
    for (const char* name : {"section.json", "measure.json"}) remove_file(folder / name);
  }
  try {
    return the_run->complete(stored.folder.lock(), finished.has_value());
  } catch (const NumericalError& error) {
    if (!finished) throw;
    the_run.reset();
    finished->put_back(stored, options);
    throw NumericalError(fmt::format("{} The run in {} is left as it finished, at t = {}.",
                                     error.what(), folder.string(),
                                     stored.record["end"].get<double>()));
  }
}

}  // namespace

RunSummary run(const Case& the_case, const RunOptions& options) {
  return run_case(the_case, options, {});
}

RunSummary run_case(const Case& the_case, const RunOptions& options, const FindingListener& warn) {
  const CaseContents& contents = the_case.contents();
  const fs::path directory =
      options.directory.empty() ? fs::path("results") / the_case.name() : options.directory;
  if (contents.leaves_a_choice()) {
    require_finite_first_rates(contents.problem);
    const ResultFolder folder(directory, options.force);
    write_maps(directory, contents.map_files);
    return run_on_a_chosen_grid(the_case, contents.stored_toml, folder, options, warn);
  }
  return with_a_team_for(the_case, options, [&](const RunOptions& own) {
    Run the_run(the_case, contents.stored_toml, directory, own, warn);
    const ResultFolder folder(directory, options.force);
    write_maps(directory, contents.map_files);
    return the_run.complete(folder.lock());
  });
}

RunSummary resume_run(const StoredStudy& stored, const RunOptions& options,
                      const FindingListener& warn) {
  if (stored.the_case.contents().leaves_a_choice())
    return run_on_a_chosen_grid(stored.the_case, stored.case_text, stored.folder, options, warn);
  return with_a_team_for(stored.the_case, options, [&](const RunOptions& own) {
    return run_from_a_checkpoint(stored, own, warn);
  });
}

}  // namespace ecotone
