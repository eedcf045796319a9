#include "study/verification.hpp"

#include <fmt/format.h>

#include "output/result_folder.hpp"
#include "support/operating_system.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr double finest_tolerance = 1e-14;
// Runs that part by the second from a start that differs by the first are sensitive.
constexpr double disturbance = 1e-8;
constexpr double parting = 1e-3;

struct Stopped {};

struct Ladder {
  std::vector<Resolution> resolutions;
  std::vector<std::shared_ptr<const SpecimenRun>> runs{};

  [[nodiscard]] const Specimen& finest() const { return runs.back()->specimen; }
};

class Verification {
 public:
  Verification(const Case& base, const VerificationPlan& plan, double accuracy,
               const RunOptions& options)
      : base_(base),
        problem_(base.contents().problem),
        plan_(plan),
        accuracy_(accuracy),
        options_(options),
        steps_{plan.steps},
        grids_{plan.grids} {}

  Json answer() {
    climb_the_steps();
    climb_the_grids();
    const Yardstick yardstick(grids_.runs.empty() ? steps_.finest() : grids_.finest());
    Json json = errors_by(yardstick, &Yardstick::difference);
    const bool is_resolved = json["resolved"];
    json["verdict"] = is_resolved ? "resolved" : "unresolved";
    if (!grids_.runs.empty() && grids_.runs.back()->has_thin_features) {
      reject_the_grids(json);
    } else if (!is_resolved) {
      test_for_sensitivity(yardstick, json);
    }
    for (std::size_t i = 0; i < yardstick.ranges().size(); ++i)
      json["ranges"][problem_.model.variables[i].name] = yardstick.ranges()[i];
    if (problem_.has_noise())
      findings_.push_back(
          {code::left_out,
           "the runs were made without the [noise], whose paths differ with the step"});
    Json record = new_record(base_.contents(), Status::finished, findings_);
    record.update({{"verdict", nullptr},
                   {"accuracy", accuracy_},
                   {"cost", done_},
                   {"seconds", clock_.seconds()}});
    record.update(json);
    return record;
  }

 private:
  using Measure = double (Yardstick::*)(const Specimen&, const Specimen&) const;

  std::shared_ptr<const SpecimenRun> run(const Resolution& resolution) {
    const double cost = plan_.cost_of(resolution);
    std::optional<SpecimenRun> run =
        run_specimen(base_, resolution, threads_for(options_.threads), [&](double share) {
          return !options_.on_progress ||
                 options_.on_progress({done_ + share * cost, std::max(plan_.cost(), done_ + cost),
                                       clock_.seconds()});
        });
    if (!run) throw Stopped{};
    done_ += cost;
    return std::make_shared<SpecimenRun>(std::move(*run));
  }

  void climb_the_steps() {
    for (const Resolution& resolution : steps_.resolutions) steps_.runs.push_back(run(resolution));
    findings_ = steps_.runs.front()->findings;
  }

  // A step that suits the case's grid may be too long for a finer one.
  void climb_the_grids() {
    if (grids_.resolutions.empty()) return;
    try {
      grids_.runs = {grids_.resolutions.front().step ? steps_.runs[1] : steps_.runs.back()};
      for (const Resolution& finer : std::span(grids_.resolutions).subspan(1))
        grids_.runs.push_back(run(finer));
    } catch (const NumericalError& error) {
      if (!grids_.resolutions.front().step)
        throw NumericalError(fmt::format("On a finer grid the case fails. {}", error.what()));
      grids_.runs.clear();
      for (Resolution& resolution : grids_.resolutions) {
        resolution = {resolution.doublings, std::nullopt,
                      std::clamp(accuracy_ / 1000, finest_tolerance, 1e-5)};
        grids_.runs.push_back(run(resolution));
      }
    }
  }

  [[nodiscard]] double order_of_steps() const {
    if (!problem_.step)
      return std::log2(steps_.resolutions[0].tolerance / steps_.resolutions[1].tolerance);
    return problem_.grid.axes.empty() ? 4 : 2;
  }

  [[nodiscard]] double order_of_grids() const {
    return std::ranges::any_of(problem_.movements, &Movement::is_fourth_order) ? 4 : 2;
  }

  static Convergence convergence_on(const Ladder& ladder, const Yardstick& yardstick,
                                    Measure measure, double order) {
    std::vector<double> differences;
    for (const auto& run : std::span(ladder.runs).first(ladder.runs.size() - 1))
      differences.push_back((yardstick.*measure)(run->specimen, ladder.finest()));
    return convergence_of(differences,
                          (yardstick.*measure)(ladder.runs[0]->specimen, ladder.runs[1]->specimen),
                          order);
  }

  [[nodiscard]] Json cells_times(double factor) const {
    Json cells = Json::array();
    for (const Axis& axis : problem_.grid.axes)
      cells.push_back(
          static_cast<std::int64_t>(std::ceil(factor * static_cast<double>(axis.cells))));
    return cells;
  }

  [[nodiscard]] Json describe(const Ladder& ladder, const Convergence& convergence,
                              const Yardstick& yardstick) const {
    Json runs = Json::array();
    for (std::size_t k = 0; k < ladder.runs.size(); ++k) {
      const Resolution& own = ladder.resolutions[k];
      runs.push_back({{"cells", cells_times(std::exp2(own.doublings))},
                      {own.step ? "step" : "tolerance", own.step.value_or(own.tolerance)},
                      {"error", convergence.errors[k]},
                      {"seconds", ladder.runs[k]->seconds}});
    }
    const Specimen& first = ladder.runs.front()->specimen;
    const std::vector<double> differences = yardstick.differences_of_means(first, ladder.finest());
    return {{"runs", runs},
            {"times", std::span(first.means.times).first(differences.size())},
            {"differences", differences}};
  }

  // Each gets a share of the accuracy, with a margin.
  [[nodiscard]] Json advice_from(const Convergence& steps,
                                 const std::optional<Convergence>& grids) const {
    Json advice = Json::object();
    const double grid_error = grids ? grids->errors.front() : 0;
    const double for_steps = std::max(accuracy_ / 4, 0.7 * accuracy_ - grid_error);
    const double for_grids = 0.7 * accuracy_ - std::min(steps.errors.front(), for_steps);
    if (grids && grid_error > for_grids)
      advice["domain.cells"] =
          cells_times(std::ceil(4 * std::max(grids->refinement_for(for_grids), 1.1)) / 4);
    if (steps.errors.front() <= for_steps) return advice;
    if (problem_.step) {
      advice["time.step"] =
          round_down(*problem_.step / std::max(steps.refinement_for(for_steps), 1.1));
    } else {
      advice["time.tolerance"] = std::max(
          round_down(problem_.tolerance * for_steps / steps.errors.front() / 2), finest_tolerance);
    }
    return advice;
  }

  // Differences below `floor` are chance.
  Json errors_by(const Yardstick& yardstick, Measure measure, double floor = 0) const {
    Convergence steps = convergence_on(steps_, yardstick, measure, order_of_steps());
    std::optional<Convergence> grids;
    if (!grids_.runs.empty()) grids = convergence_on(grids_, yardstick, measure, order_of_grids());
    const double grid_error = grids ? grids->errors.front() : 0;
    const bool is_resolved = grid_error + steps.errors.front() <= accuracy_ + floor;
    const auto or_null = [](std::optional<double> order) { return order ? Json(*order) : Json(); };
    return {{"resolved", is_resolved},
            {"grid_error", grid_error},
            {"step_error", steps.errors.front()},
            {"grid_order", or_null(grids ? grids->order : std::nullopt)},
            {"step_order", or_null(problem_.step ? steps.order : std::nullopt)},
            {"advice", is_resolved ? Json::object() : advice_from(steps, grids)},
            {"steps", describe(steps_, steps, yardstick)},
            {"grids", grids ? describe(grids_, *grids, yardstick) : Json()}};
  }

  // Grids that all miss one feature agree, and are all wrong.
  void reject_the_grids(Json& json) {
    findings_.push_back(
        {code::thin_feature,
         "even the finest grid misses a thin feature, so the grid's error is unknown, and is given "
         "as 1"});
    json.update({{"verdict", "unresolved"},
                 {"resolved", false},
                 {"grid_error", 1},
                 {"grid_order", nullptr}});
    json["advice"]["domain.cells"] = cells_times(std::exp2(grids_.runs.size()));
    if (!base_.contents().is_averaged &&
        !varied_case(base_, {"domain.sampling=average"}).contents().has_thin_features)
      json["advice"] = {{"domain.sampling", "average"}};
  }

  void test_for_sensitivity(const Yardstick& yardstick, Json& json) {
    Resolution twin = steps_.resolutions.back();
    twin.disturbance = disturbance;
    const std::shared_ptr<const SpecimenRun> disturbed = run(twin);
    if (yardstick.difference(disturbed->specimen, steps_.finest()) < parting) return;
    const double chance = yardstick.difference_of_statistics(disturbed->specimen, steps_.finest());
    json = errors_by(yardstick, &Yardstick::difference_of_statistics, 3 * chance);
    json.update({{"verdict", "sensitive"}, {"sampling_error", chance}, {"parting_time", nullptr}});
    for (const char* ladder : {"steps", "grids"}) {
      for (std::size_t row = 0; !json[ladder].is_null() && row < json[ladder]["times"].size();
           ++row) {
        const Json& time = json[ladder]["times"][row];
        if (json[ladder]["differences"][row] > accuracy_ &&
            (json["parting_time"].is_null() || time < json["parting_time"]))
          json["parting_time"] = time;
      }
    }
    for (std::size_t i = 0; i < yardstick.ranges().size(); ++i) {
      const auto [mean, in_time, in_space] = statistics_of(steps_.runs.front()->specimen, i);
      json["statistics"][problem_.model.variables[i].name] = {
          {"mean", mean}, {"deviation_in_time", in_time}, {"deviation_in_space", in_space}};
    }
  }

  const Case& base_;
  const Problem& problem_;
  const VerificationPlan& plan_;
  double accuracy_;
  const RunOptions& options_;
  Ladder steps_;
  Ladder grids_;
  Stopwatch clock_;
  double done_ = 0;
  Findings findings_;
};

}  // namespace

VerificationPlan::VerificationPlan(const Case& base)
    : axes_(base.contents().problem.grid.axes.size()) {
  const Problem& problem = base.contents().problem;
  for (const double finer : {1, 2, 4}) {
    if (problem.step) steps.push_back({.step = *problem.step / finer});
  }
  for (const double finer : {1, 10, 100}) {
    if (!problem.step)
      steps.push_back(
          {.tolerance = std::max(to_decimal(problem.tolerance / finer), finest_tolerance)});
  }
  if (!problem.step && steps[1].tolerance == problem.tolerance)
    throw InputError("time.tolerance is the least there is, so no run can check it; raise it");
  constexpr double most_cells = 4e6;
  const double memory = memory_needed(problem);
  for (int doublings = 0; axes_ > 0 && doublings <= 2; ++doublings) {
    const double growth = std::exp2(doublings * static_cast<double>(axes_));
    if (doublings == 2 && (growth * static_cast<double>(problem.grid.cells()) > most_cells ||
                           growth * memory > memory_limit() / 2))
      break;
    if (growth * memory > memory_limit())
      throw InputError(
          fmt::format("twice the cells take {} of memory where there is {}; verify a smaller part "
                      "of the domain",
                      format_bytes(growth * memory), format_bytes(memory_limit())));
    grids.push_back(problem.step ? steps[1] : steps[2]);
    grids.back().doublings = doublings;
  }
}

// Automatic steps shorten with the fourth root of the tolerance, and cost more on a finer grid.
double VerificationPlan::cost_of(const Resolution& resolution) const {
  const double cells = std::exp2(resolution.doublings * static_cast<double>(axes_));
  if (resolution.step) return cells * steps.front().step.value_or(0) / *resolution.step;
  const double finer = steps.front().step ? 1e3 : steps.front().tolerance / resolution.tolerance;
  return cells * std::pow(finer, 0.25) * std::exp2(axes_ > 1 ? resolution.doublings / 2.0 : 0);
}

double VerificationPlan::cost() const {
  double sum = 0;
  for (const Resolution& resolution : steps) sum += cost_of(resolution);
  for (const Resolution& resolution : grids)
    sum += resolution.doublings > 0 ? cost_of(resolution) : 0;
  return sum;
}

std::optional<Json> verify(const Case& base, const VerificationPlan& plan, double accuracy,
                           const RunOptions& options) {
  if (!options.directory.empty()) ResultFolder::require_free(options.directory, options.force);
  Json record;
  try {
    record = Verification(base, plan, accuracy, options).answer();
  } catch (const Stopped&) {
    return std::nullopt;
  }
  if (options.directory.empty()) return record;
  const ResultFolder folder(options.directory, options.force);
  write_text(folder.path() / "verify.json", to_text(record));
  write_maps(folder.path(), base.contents().map_files);
  write_text(folder.path() / "case.toml", base.contents().stored_toml);
  return record;
}

}  // namespace ecotone
