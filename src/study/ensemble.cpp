#include "study/ensemble.hpp"

#include <fmt/format.h>

#include "forecast/bias.hpp"
#include "forecast/ensemble_maps.hpp"
#include "forecast/possible_draws.hpp"
#include "forecast/sobol.hpp"
#include "forecast/summary.hpp"
#include "output/checkpoint.hpp"
#include "study/ensemble_job.hpp"
#include "study/ensemble_plan.hpp"
#include "study/needs.hpp"
#include "study/run_context.hpp"
#include "study/sensitivity.hpp"
#include "support/operating_system.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

// Blocks come from any thread or rank, and join the folder in their order.
class Ensemble {
 public:
  Ensemble(Design design, fs::path folder, const RunOptions& options, Followers& followers)
      : findings_(check_the_draws(design)),
        members_(std::make_shared<Members>(std::move(design))),
        design_(members_->design()),
        options_(options),
        followers_(followers),
        job_(members_),
        folder_(std::move(folder)),
        threads_(job_threads(options.threads, followers.communicator())),
        tables_(folder_, *members_),
        runs_by_rank_(followers.communicator() != nullptr ? followers.communicator()->ranks() : 1) {
    require_room();
    maps_.emplace(*members_);
  }

  void note(const Findings& findings) { findings_ = joined(findings_, findings); }

  void restore() {
    const std::optional<fs::path> checkpoint = find_checkpoint(folder_, findings_);
    if (checkpoint) read_checkpoint(*checkpoint, [&](Archive& archive) { serialise(archive); });
    drop_checkpoints_after(folder_, checkpoint);
    next_block_ = saved_ = tables_.size();
  }

  Json complete(const std::string& case_text, const FolderLock& lock) {
    fingerprint_ = fingerprint_of(case_text);
    write_text_draft(folder_ / "case.toml", case_text);
    lock.reserve_room_for(to_text(write_record(Status::running)).size());
    bool is_finished = false;
    try {
      commit_draft(folder_ / "case.toml");
      tables_.open();
      supervise();
      checkpoint();
      is_finished = tables_.size() == job_.size() && conclude();
    } catch (const FileError& error) {
      const std::string message = error.what() + how_to_resume(folder_);
      lock.free_reserve();
      answer_ = {{"message", message}};
      save_if_possible([&] { write_record(Status::failed); });
      throw FileError(message);
    }
    lock.free_reserve();
    Json record = write_record(is_finished ? Status::finished : Status::stopped);
    record["directory"] = folder_.string();
    return record;
  }

 private:
  void require_room() const {
    constexpr double columns_in_memory = 4;
    const auto runs = static_cast<double>(design_.plan().runs);
    const double maps = EnsembleMaps::memory_for(*members_);
    const double memory = maps + job_.task_memory() + columns_in_memory * runs * sizeof(double);
    std::error_code is_absent;
    const auto written = fs::file_size(folder_ / MemberTables::numbers_name, is_absent);
    // The maps have two checkpoints, and two formats.
    const double disk =
        tables_.final_size() + 4.5 * maps - (is_absent ? 0 : static_cast<double>(written));
    const auto refuse = [&](std::string_view what, double needed, double free, bool is_for_maps) {
      throw InputError(fmt::format(
          "{} runs would take {} of {}, where there is {}; {}", design_.plan().runs,
          format_bytes(needed), what, format_bytes(free),
          is_for_maps ? "ask for fewer snapshots or cells, or for no maps with output.formats = []"
                      : "ask for fewer runs, or for fewer rows with a longer output.totals_every"));
    };
    if (const double free = free_disk_at(folder_); disk > free)
      refuse("disk", disk, free, 9 * maps > disk);
    if (memory > memory_limit()) refuse("memory", memory, memory_limit(), 2 * maps > memory);
  }

  void serialise(Archive& archive) {
    tables_.serialise(archive);
    maps_.value().serialise(archive);
  }

  // A last block that is not full is done again when runs are added, so no checkpoint holds it.
  [[nodiscard]] std::size_t full_blocks() const {
    return design_.plan().runs / members_->block_size() * design_.variants().size();
  }

  void checkpoint() {
    if (tables_.size() == saved_ || tables_.size() > full_blocks()) return;
    const Stopwatch writing;
    draft_checkpoint(folder_, 0, [&](Archive& archive) { serialise(archive); });
    commit_checkpoint(folder_);
    saved_ = tables_.size();
    next_checkpoint_ =
        clock_.seconds() + design_.base().contents().output.checkpoint_seconds.value_or(
                               std::max(first_checkpoint, 100 * writing.seconds()));
  }

  void take_in(std::size_t index, Block block) {
    waiting_.emplace(index, std::move(block));
    for (; waiting_.contains(tables_.size()); waiting_.erase(waiting_.begin())) {
      if (tables_.size() == full_blocks()) checkpoint();
      const std::size_t variant = tables_.size() % design_.variants().size();
      tables_.add(waiting_.begin()->second);
      maps_.value().add(variant, waiting_.begin()->second.maps);
    }
  }

  [[nodiscard]] double all_runs() const {
    return static_cast<double>(design_.plan().runs * design_.variants().size());
  }

  void supervise() {
    const auto kept = static_cast<double>(tables_.size());
    const double each = all_runs() / static_cast<double>(job_.size());
    const auto take = [this] {
      const std::lock_guard lock(mutex_);
      return next_block_ < job_.size() ? std::vector{next_block_++} : std::vector<std::size_t>();
    };
    const auto give = [this](int rank, std::size_t index, const Json& result) {
      Block block = EnsembleJob::block_in(result);
      const std::lock_guard lock(mutex_);
      runs_by_rank_[rank] +=
          std::ranges::count_if(std::span(block.numbers).first(members_->block_size()),
                                [](double flag) { return !std::isnan(flag); });
      take_in(index, std::move(block));
    };
    followers_.share(job_, threads_, take, give, [&](double done) {
      if (const std::lock_guard lock(mutex_);
          clock_.seconds() >= next_checkpoint_ && tables_.size() > saved_) {
        checkpoint();
        write_record(Status::running);
      }
      return !options_.on_progress ||
             options_.on_progress({std::floor((kept + done) * each), all_runs(), clock_.seconds(),
                                   std::floor(kept * each)});
    });
  }

  // The other ranks have ended by now. Throws Stopped.
  void run_again(const Members& members, const std::function<void(std::size_t, Block)>& hear) {
    const RunContext context = context_of(options_.on_progress, threads_, {all_runs(), all_runs()});
    const EnsembleJob job({std::shared_ptr<void>(), &members});
    const std::size_t stride = design_.is_for_sobol() ? design_.variants().size() : 1;
    std::atomic<std::size_t> next = 0;
    bool is_stopped = false;
    Followers(nullptr).share(
        job, threads_,
        [&] {
          const std::size_t index = next.fetch_add(stride);
          return index < job.size() ? std::vector{index} : std::vector<std::size_t>();
        },
        [&](int /*rank*/, std::size_t index, const Json& result) {
          const std::lock_guard lock(mutex_);
          hear(index, EnsembleJob::block_in(result));
        },
        [&](double done) {
          const double share = done * static_cast<double>(stride) / static_cast<double>(job.size());
          is_stopped = is_stopped || !context.may_go_on("measuring the bias", share);
          return !is_stopped;
        });
    if (is_stopped) throw Stopped{};
  }

  std::size_t count_the_failures() {
    std::size_t failed = 0;
    for (std::size_t k = 0; k < design_.variants().size(); ++k)
      failed += std::ranges::count(tables_.column(k, RunColumns::failed), 1.0);
    if (failed == 0) return 0;
    findings_.emplace_back(
        code::runs_failed,
        fmt::format(
            "{} of {} runs failed, and members.csv says why. Means, quantiles and maps are of "
            "the others, and each probability's interval allows for either outcome in "
            "them. The first is {}",
            failed, all_runs(), tables_.first_failure()),
        Finding::Remedy(), Finding::Numbers{{"runs", static_cast<double>(failed)}});
    return failed;
  }

  // False if it was stopped.
  bool conclude() try {
    Json answer{{"failed", count_the_failures()}};
    if (design_.is_for_sobol()) {
      answer.update(derivatives_if_any(design_.base(), design_.plan().of,
                                       design_.variants().front().keys, {.threads = threads_}));
      answer.update(sobol_indices(*members_, tables_, findings_));
    } else {
      answer.update(summarise(*members_, tables_, folder_, threads_, findings_));
      maps_.value().write(folder_);
    }
    const BlockRunner run = [this](const Members& members, const auto& hear) {
      run_again(members, hear);
    };
    answer["bias"] = answer["failed"] == all_runs()
                         ? Json()
                         : measure_the_bias(*members_, tables_, run, findings_);
    answer_ = std::move(answer);
    return true;
  } catch (const Stopped&) {
    return false;
  }

  Json write_record(Status status) {
    const CaseContents& contents = design_.base().contents();
    const RunColumns& columns = members_->columns();
    const Problem& problem = contents.problem;
    Json record = new_record(contents, status, findings_);
    const std::size_t done = tables_.size() / design_.variants().size() * members_->block_size();
    record.update({{"runs", design_.plan().runs},
                   {"done", std::min(done, design_.plan().runs)},
                   {"has_chance", design_.has_chance()},
                   {"start", problem.start_date},
                   {"end", problem.date_of(problem.end)},
                   {"step", problem.step ? Json(*problem.step) : Json()}});
    if (design_.is_for_sobol()) record.update({{"of", design_.plan().of}, {"t", record["end"]}});
    if (!answer_.is_null()) record.update(answer_);
    record.update({{"maps", maps_.value().names()},
                   {"layout",
                    {{"block", members_->block_size()},
                     {"variants", names_of_the_variants(design_)},
                     {"keys", columns.keys},
                     {"outcomes", columns.outcomes},
                     {"quantities", columns.quantities},
                     {"rows", columns.times.size()}}},
                   {"case_checksum", fingerprint_},
                   {"threads", threads_},
                   {"runs_by_rank", runs_by_rank_},
                   {"instructions", name_of(chosen_instruction_set())},
                   {"timings", {{"total", clock_.seconds()}}}});
    record.update(design_.plan().record());
    write_text(folder_ / (design_.is_for_sobol() ? "sensitivity.json" : "ensemble.json"),
               to_text(record));
    return record;
  }

  static constexpr double first_checkpoint = 2;

  Stopwatch clock_;
  Findings findings_;
  std::shared_ptr<const Members> members_;
  const Design& design_;
  const RunOptions& options_;
  Followers& followers_;
  EnsembleJob job_;
  fs::path folder_;
  int threads_;
  std::uint32_t fingerprint_ = 0;
  Json answer_;

  std::mutex mutex_;  // It guards what follows.
  MemberTables tables_;
  std::optional<EnsembleMaps> maps_;
  std::map<std::size_t, Block> waiting_;  // These have come before their turn.
  std::size_t next_block_ = 0;
  std::size_t saved_ = 0;
  double next_checkpoint_ =
      design_.base().contents().output.checkpoint_seconds.value_or(first_checkpoint);
  std::vector<std::size_t> runs_by_rank_;
};

}  // namespace

Json ensemble(const Case& the_case, const EnsembleRequest& request, const RunOptions& options,
              Followers& followers) {
  ResultFolder::require_free(options.directory, options.force);
  Findings findings;
  const RunContext context = context_of(
      options.on_progress, job_threads(options.threads, followers.communicator()), {0, 1});
  Design design = design_for(the_case, request, context, findings);
  const Case base = design.base();
  Ensemble own(std::move(design), options.directory, options, followers);
  own.note(findings);
  const ResultFolder folder(options.directory, options.force);
  write_maps(options.directory, base.contents().map_files);
  return own.complete(base.contents().stored_toml, folder.lock());
}

Json resume_ensemble(const StoredStudy& stored, std::optional<std::size_t> runs,
                     const RunOptions& options, Followers& followers) {
  Findings findings;
  Design design = design_for(stored.the_case, stored.record, runs, findings);
  Ensemble own(std::move(design), stored.folder.path(), options, followers);
  own.note(findings);
  own.restore();
  return own.complete(stored.case_text, stored.folder.lock());
}

}  // namespace ecotone
