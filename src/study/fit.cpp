#include "study/fit.hpp"

#include <fmt/format.h>

#include <mutex>

#include "accuracy/grid_choice.hpp"
#include "study/fit_searches.hpp"
#include "study/fit_tables.hpp"
#include "study/run_context.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

// What is decided before the first start, and so is kept for a resumed fit.
struct FitPlan {
  std::size_t starts = 0;
  bool has_profiles = false;
  bool may_refine = false;  // The case left its cells to be chosen.
  double most_steps = 0;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(FitPlan, starts, has_profiles, may_refine, most_steps)

class Fit {
 public:
  // With an empty `folder` nothing is written.
  Fit(FitProblem problem, FitPlan plan, fs::path folder, const RunOptions& options,
      Followers& followers)
      : problem_(std::move(problem)),
        plan_(plan),
        folder_(std::move(folder)),
        options_(options),
        followers_(followers),
        threads_(job_threads(options.threads, followers.communicator())) {
    problem_.most_steps = plan.most_steps;
  }

  Json complete(const std::string& case_text, const Json& earlier_searches) {
    fingerprint_ = fingerprint_of(case_text);
    for (const Json& search : earlier_searches) {
      if (!search.contains("stopped")) searches_[search["start"]] = search;
    }
    if (!folder_.empty()) write_text_draft(folder_ / "case.toml", case_text);
    write_record(Status::running);
    if (!folder_.empty()) commit_draft(folder_ / "case.toml");
    try {
      search_from_all_starts();
      find_the_top();
      if (plan_.has_profiles) follow_the_profiles();
      if (!folder_.empty())
        write_fit_tables(folder_, answer_.value(), threads_, [&](std::int64_t, double done) {
          require_to_go_on("finding the bands", done);
        });
      return write_record(Status::finished);
    } catch (const Stopped&) {
      return write_record(Status::stopped);
    } catch (const NumericalError& error) {
      write_record(Status::failed, error.what());
      throw;
    }
  }

 private:
  bool may_go_on(const std::string& stage, double done) {
    if (is_stopped_ || !options_.on_progress || clock_.seconds() < next_report_)
      return !is_stopped_;
    next_report_ = clock_.seconds() + 0.04;
    is_stopped_ = !options_.on_progress(
        {.end = 1, .seconds = clock_.seconds(), .stage = stage, .stage_done = done});
    return !is_stopped_;
  }

  void require_to_go_on(const std::string& stage, double done) {
    if (!may_go_on(stage, done)) throw Stopped{};
  }

  [[nodiscard]] Json searches() const {
    Json all = Json::array();
    for (const auto& [start, search] : searches_) all.push_back(search);
    return all;
  }

  void search_from_all_starts() {
    std::size_t next = 0;
    const auto take = [&] {
      const std::lock_guard lock(mutex_);
      while (next < plan_.starts && searches_.contains(next)) ++next;
      return next < plan_.starts ? std::vector{next++} : std::vector<std::size_t>();
    };
    const auto give = [&](int /*rank*/, std::size_t start, const Json& result) {
      const std::lock_guard lock(mutex_);
      searches_[start] = result;
    };
    std::size_t published = searches_.size();
    Stopwatch since_publishing;
    followers_.share(
        FitStarts(problem_, plan_.starts), threads_, take, give, [&](double /*runs_done*/) {
          const std::lock_guard lock(mutex_);
          if (searches_.size() > published && since_publishing.seconds() > 0.5) {
            published = searches_.size();
            write_record(Status::running);
            since_publishing = {};
          }
          return may_go_on(
              fmt::format("searching from {} start{}", plan_.starts, plan_.starts > 1 ? "s" : ""),
              static_cast<double>(searches_.size()) / static_cast<double>(plan_.starts));
        });
    if (is_stopped_) throw Stopped{};
  }

  // The error of automatic steps is rough in the parameters. Where that holds a search up, they are
  // made finer.
  void climb_from(Column start) {
    constexpr int most_tightenings = 2;
    constexpr double near_enough = 0.01;
    for (int tightenings = 0;; ++tightenings) {
      LikelihoodSearch search(problem_, threads_,
                              [&] { return may_go_on("closing in on the best fit", 0); });
      const Optimum optimum = search.maximise(start, wanted_nearness(problem_));
      solutions_ += search.solutions();
      answer_.emplace(FitAnswer{problem_, optimum, Uncertainty(problem_, optimum.point)});
      const Problem& problem = problem_.the_case.contents().problem;
      if (optimum.is_within(near_enough) || problem.step || tightenings == most_tightenings ||
          optimum.point.misfit.impossible)
        return;
      const double tolerance = Resolution::of(problem).with_steps_finer(30).tolerance;
      problem_.the_case =
          varied_case(problem_.the_case, {fmt::format("time.tolerance={}", tolerance)});
      problem_.most_steps *= 4;
      start = optimum.point.coordinates;
    }
  }

  NumericalShift shift_on(const FinerCase& finer) {
    const FitAnswer& answer = answer_.value();
    const FitPoint& top = answer.optimum.point;
    const Prediction other =
        Predictor(finer.the_case, problem_.data, problem_.keys(), false, threads_)
            .predict(problem_.values_at(top.coordinates), [&](std::int64_t, double done) {
              require_to_go_on("checking the error", done);
            });
    const Column moves =
        finer.gain() *
        answer.uncertainty.response_to(other.means - top.prediction.means).cwiseAbs();
    NumericalShift greatest;
    for (Index j = 0; j < moves.size(); ++j) {
      const NumericalShift own{j, moves[j], moves[j] / answer.uncertainty.error_of(j)};
      if (std::pair(own.exceeds(0), own.errors) > std::pair(greatest.exceeds(0), greatest.errors))
        greatest = own;
    }
    return greatest;
  }

  // Cells that Ecotone chose for the guess are refined, while their error matters beside the
  // data's.
  void climb_and_check(Column start) {
    constexpr double negligible_shift = 0.2;
    const std::size_t most_refinements =
        problem_.the_case.contents().problem.grid.axes.size() == 1 ? 5 : 2;
    for (std::size_t refinements = 0;; ++refinements) {
      climb_from(start);
      if (!is_checked(problem_.the_case.contents())) return;
      FitAnswer& answer = answer_.value();
      try {
        const FinerCase finer(problem_.the_case);
        const NumericalShift shift = answer.shift.emplace(shift_on(finer));
        if (!plan_.may_refine || !shift.exceeds(negligible_shift) ||
            refinements == most_refinements)
          return;
        problem_.the_case = finer.the_case;
      } catch (const Error& error) {
        findings_.emplace_back(
            code::error_unknown,
            fmt::format("the fit could not be checked with a finer grid and shorter time steps: {}",
                        error.what()));
        return;
      }
      problem_.most_steps *= 4;
      start = answer.optimum.point.coordinates;
    }
  }

  void find_the_top() {
    const Json all = searches();
    const Json* best = best_of(all);
    if (best == nullptr) {
      throw NumericalError(
          fmt::format("No start has a solution. At the guess: {} Begin from values with which "
                      "'ecotone run' comes near the data.",
                      all[0]["failure"].get<std::string>()));
    }
    climb_and_check(coordinates_in(*best));
  }

  // A profile may come upon a higher top, from which all are then followed anew.
  void follow_the_profiles() {
    constexpr int most_rounds = 3;
    for (int round = 1;; ++round) {
      FitAnswer& answer = answer_.value();
      std::vector<HalfProfile> halves(2 * problem_.free.size());
      std::atomic<std::size_t> next = 0;
      const auto take = [&] {
        const std::size_t run = next++;
        return run < halves.size() ? std::vector{run} : std::vector<std::size_t>();
      };
      Followers(nullptr).share(
          FitProfiles(answer.problem, answer.optimum.point, answer.uncertainty, halves), threads_,
          take,
          [&](int /*rank*/, std::size_t /*run*/, const Json& solutions) {
            solutions_ += solutions.get<std::size_t>();
          },
          [&](double done) {
            return may_go_on("following the profiles", done / static_cast<double>(halves.size()));
          });
      if (is_stopped_) throw Stopped{};
      answer.profiles = halves;
      const auto higher = std::ranges::find_if(
          halves, [](const HalfProfile& half) { return half.higher.has_value(); });
      if (higher == halves.end() || round == most_rounds) return;
      climb_and_check(higher->higher.value());
    }
  }

  Json write_record(Status status, const std::string& message = "") {
    Json all = searches();
    const Json* best = best_of(all);
    Findings findings = joined(answer_ ? answer_->findings() : problem_.data.findings, findings_);
    Json found{{"converged", false}};
    std::optional<Column> coordinates;
    if (answer_) {
      coordinates = answer_->optimum.point.coordinates;
      found = answer_->keys();
      found["starts"] = tally_of_starts(all, findings);
    } else if (best != nullptr) {
      coordinates = coordinates_in(*best);
      found["log_likelihood"] = (*best)["log_likelihood"];
      const Column values = problem_.values_at(*coordinates);
      for (Index j = 0; j < values.size(); ++j)
        found["estimates"][problem_.free[j].key]["value"] = values[j];
    }
    std::size_t solutions = solutions_;
    for (Json& search : all) {
      solutions += search["solutions"].get<std::size_t>();
      if (!search.contains("coordinates")) continue;
      const Column values = problem_.values_at(coordinates_in(search));
      for (Index j = 0; j < values.size(); ++j) search["values"][problem_.free[j].key] = values[j];
    }
    Json record =
        new_record((answer_ ? answer_->problem : problem_).the_case.contents(), status, findings);
    if (!message.empty()) record["message"] = message;
    if (!problem_.data.first_date.empty()) record["first_date"] = problem_.data.first_date;
    record.update(found);
    record.update({{"searches", all},
                   {"solutions", solutions},
                   {"plan", nlohmann::json(plan_)},
                   {"case_checksum", fingerprint_},
                   {"instructions", name_of(chosen_instruction_set())},
                   {"timings", {{"total", clock_.seconds()}}}});
    if (folder_.empty()) return record;
    if (coordinates && status != Status::running)
      write_fitted_case(folder_, answer_ ? answer_->problem : problem_, *coordinates);
    write_text(folder_ / "fit.json", to_text(record));
    record["directory"] = folder_.string();
    return record;
  }

  FitProblem problem_;
  FitPlan plan_;
  fs::path folder_;
  const RunOptions& options_;
  Followers& followers_;
  int threads_;
  Stopwatch clock_;
  double next_report_ = 0;
  bool is_stopped_ = false;
  std::uint32_t fingerprint_ = 0;
  std::mutex mutex_;  // It guards the searches.
  std::map<std::size_t, Json> searches_;
  std::atomic<std::size_t> solutions_ = 0;  // Those of the starts are counted apart.
  std::optional<FitAnswer> answer_;
  Findings findings_;
};

// Far from the data, a solution may take without end. What is wrong with the case itself shows
// here, before any folder.
double most_steps_for(const FitProblem& problem, const RunContext& context) {
  constexpr double times_the_guess = 30;
  const double least = problem.the_case.contents().problem.grid.axes.empty() ? 2e4 : 2e3;
  Predictor predictor(problem.the_case, problem.data, problem.keys(), true, context.threads);
  const Column guess = problem.values_at(problem.start(0));
  predictor.set(guess);
  try {
    const auto listener = [&](std::int64_t /*steps*/, double done) {
      context.report("solving at the guess", done);
    };
    return least +
           times_the_guess * static_cast<double>(predictor.predict(guess, listener, true).steps);
  } catch (const NumericalError&) {
    return times_the_guess * least;
  }
}

}  // namespace

Json fit(const Case& the_case, bool has_profiles, const RunOptions& options, Followers& followers) {
  if (!options.directory.empty()) ResultFolder::require_free(options.directory, options.force);
  const RunContext context = context_of(
      options.on_progress, job_threads(options.threads, followers.communicator()), {.end = 1});
  FitProblem problem(with_data_files(the_case));
  problem.the_case = with_a_grid(problem.the_case, context);
  const CaseContents& contents = problem.the_case.contents();
  const FitPlan plan{
      contents.fit.starts.value_or(std::array{16, 4, 1}.at(contents.problem.grid.axes.size())),
      has_profiles, the_case.contents().lacks_cells, most_steps_for(problem, context)};
  std::optional<ResultFolder> folder;
  if (!options.directory.empty()) {
    folder.emplace(options.directory, options.force);
    write_maps(options.directory, contents.map_files);
  }
  return Fit(problem, plan, options.directory, options, followers)
      .complete(contents.stored_toml, Json::array());
}

Json resume_fit(const StoredStudy& stored, const RunOptions& options, Followers& followers) {
  const FitProblem problem(with_data_files(stored.the_case));
  for (const auto& [path, file] : problem.the_case.contents().map_files.files()) {
    if (!path.ends_with(file->copy))
      throw InputError(
          fmt::format("{} has changed since the fit began; put it back, or fit anew", path));
  }
  return Fit(problem, nlohmann::json(stored.record.at("plan")), stored.folder.path(), options,
             followers)
      .complete(stored.case_text, stored.record.at("searches"));
}

}  // namespace ecotone
