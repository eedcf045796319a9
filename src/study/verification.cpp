#include "study/verification.hpp"

#include <fmt/format.h>

#include <numbers>

#include "accuracy/ladder.hpp"
#include "accuracy/remedy.hpp"
#include "accuracy/richardson.hpp"
#include "output/result_folder.hpp"
#include "support/operating_system.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

using Runs = std::vector<std::shared_ptr<const RefinementRun>>;

// The errors of runs of rising fineness, against their extrapolated limit.
struct Convergence {
  std::vector<double> errors;     // Each run has one.
  std::optional<double> order{};  // It takes three runs to see one.
  double trusted_order = 1;       // It is no higher than the method's.
  double finest = 1;              // The last run's fineness, over the first's.

  // By how much the first run's fineness must grow for that error.
  [[nodiscard]] double refinement_for(double error) const {
    return finest * std::pow(errors.back() / error, 1 / trusted_order);
  }
};

class Verification {
 public:
  Verification(const Case& base, const VerificationPlan& plan, double accuracy,
               const RunOptions& options)
      : base_(base),
        problem_(base.contents().problem),
        plan_(plan),
        accuracy_(accuracy),
        context_{
            threads_for(options.threads),
            [this, &options](const std::string& /*stage*/, double share) {
              return !options.on_progress ||
                     options.on_progress({done_ + share * cost_,
                                          std::max(plan_.cost(), done_ + cost_), clock_.seconds()});
            }},
        as_given_(base, {}, sample_times_for(base.contents()), "", context_),
        faithful_(base, faithful_sampling(base.contents()), sample_times_for(base.contents()), "",
                  context_) {}

  Json answer() {
    for (const Resolution& resolution : plan_.steps) steps_.push_back(run(as_given_, resolution));
    findings_ = steps_.front()->findings;
    climb_the_grids();
    const SolutionNorm norm =
        as_given_.norm_of((grids_.empty() ? steps_ : grids_).back()->solution);
    Json json = errors_by(norm, std::nullopt);
    const bool is_resolved = json["resolved"];
    json["verdict"] = is_resolved ? "resolved" : "unresolved";
    if (!grids_.empty() && grids_.back()->is_blind && base_.contents().has_thin_features) {
      reject_the_grids(json);
    } else if (!is_resolved) {
      test_for_sensitivity(norm, json);
    }
    for (std::size_t i = 0; i < norm.ranges().size(); ++i)
      json["ranges"][problem_.model.variables[i].name] = norm.ranges()[i];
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
  std::shared_ptr<const RefinementRun> run(const Refinement& runs, const Resolution& resolution) {
    cost_ = plan_.cost_of(resolution);
    auto made = std::make_shared<RefinementRun>(runs.run(resolution, {}).value());
    done_ += cost_;
    return made;
  }

  // A step that suits the case's grid may be too long for a finer one.
  void climb_the_grids() {
    if (plan_.grids.empty()) return;
    try {
      grids_ = {steps_[plan_.shared]};
      for (const Resolution& finer : std::span(plan_.grids).subspan(1))
        grids_.push_back(run(faithful_, finer));
    } catch (const NumericalError& error) {
      if (!problem_.step)
        throw NumericalError(fmt::format("On a finer grid the case fails. {}", error.what()));
      grids_.clear();
      for (const Resolution& resolution : plan_.grids)
        grids_.push_back(run(grids_.empty() ? as_given_ : faithful_,
                             with_ample_steps(resolution, accuracy_ / 100)));
    }
  }

  // With a `chance`, it is that of the statistics.
  static Convergence convergence_of(const Runs& runs, const SolutionNorm& norm,
                                    std::optional<double> chance, double nominal_order) {
    const auto difference = [&](std::size_t a, std::size_t b) {
      const SampledSolution& first = runs[a]->solution;
      return chance ? norm.difference_of_statistics(first, runs[b]->solution).size
                    : norm.difference(first, runs[b]->solution).size;
    };
    const bool is_of_cells = runs[0]->resolution.cells != runs[1]->resolution.cells;
    const auto fineness = [&](std::size_t k) {
      const Resolution& own = runs[k]->resolution;
      return is_of_cells ? own.fineness() : 1 / own.step.value_or(own.tolerance);
    };
    const std::size_t last = runs.size() - 1;
    Convergence found{{}, std::nullopt, nominal_order, fineness(last) / fineness(0)};
    if (last > 1)
      found.order = observed_order({fineness(0), fineness(1), fineness(2)},
                                   {difference(0, 1), difference(1, 2)});
    if (found.order) found.trusted_order = std::clamp(*found.order, 1.0, nominal_order);
    const double at_the_top =
        chance ? difference(last - 1, last)
               : difference_of_rungs(norm, runs[last - 1]->solution, runs[last]->solution).size;
    // The least tolerance may have been reached already.
    const double ratio = std::max(fineness(last) / fineness(last - 1), 1.2);
    const double rest = error_of_the_finer(at_the_top, std::pow(ratio, found.trusted_order));
    for (std::size_t k = 0; k <= last; ++k)
      found.errors.push_back(rest + (k < last ? difference(k, last) : 0));
    return found;
  }

  [[nodiscard]] Json cells_times(double factor) const {
    return plan_.steps.front().with_cells_times(factor).cells;
  }

  [[nodiscard]] Json describe(const Runs& runs, const Convergence& convergence,
                              const SolutionNorm& norm) const {
    Json each = Json::array();
    for (std::size_t k = 0; k < runs.size(); ++k) {
      const Resolution& own = runs[k]->resolution;
      each.push_back({{"cells", own.cells},
                      {own.step ? "step" : "tolerance", own.step.value_or(own.tolerance)},
                      {"error", convergence.errors[k]},
                      {"seconds", runs[k]->seconds}});
    }
    const SampledSolution& first = runs.front()->solution;
    const std::vector<double> differences = norm.differences_of_means(first, runs.back()->solution);
    std::vector<double> dates(differences.size());
    for (std::size_t row = 0; row < dates.size(); ++row)
      dates[row] = problem_.date_of(first.means.times[row]);
    return {{"runs", each}, {"times", dates}, {"differences", differences}};
  }

  // Each gets a share of the accuracy, with a margin.
  [[nodiscard]] Json advice_from(const Convergence& steps,
                                 const std::optional<Convergence>& grids) const {
    Json advice = Json::object();
    const double grid_error = grids ? grids->errors.front() : 0;
    const double for_steps = std::max(accuracy_ / 4, 0.7 * accuracy_ - grid_error);
    const double for_grids = 0.7 * accuracy_ - std::min(steps.errors.front(), for_steps);
    if (grids && grid_error > for_grids) {
      advice["domain.cells"] =
          cells_times(std::ceil(4 * std::max(grids->refinement_for(for_grids), 1.1)) / 4);
      if (!faithful_sampling(base_.contents()).empty()) advice["domain.sampling"] = "subcell";
    }
    if (steps.errors.front() <= for_steps) return advice;
    if (problem_.step) {
      advice["time.step"] =
          round_down(*problem_.step / std::max(steps.refinement_for(for_steps), 1.1));
    } else {
      advice["time.tolerance"] = round_down(
          plan_.steps.front().with_steps_finer(2 * steps.errors.front() / for_steps).tolerance);
    }
    return advice;
  }

  Json errors_by(const SolutionNorm& norm, std::optional<double> chance) const {
    const double order_of_steps = Resolution::of(problem_).order_of_steps();
    const Convergence steps = convergence_of(steps_, norm, chance, order_of_steps);
    std::optional<Convergence> grids;
    if (!grids_.empty()) grids = convergence_of(grids_, norm, chance, nominal_order(problem_));
    const double grid_error = grids ? grids->errors.front() : 0;
    const bool is_resolved =
        grid_error + steps.errors.front() <= accuracy_ + beyond_chance * chance.value_or(0);
    const auto or_null = [](std::optional<double> order) { return order ? Json(*order) : Json(); };
    return {{"resolved", is_resolved},
            {"grid_error", grid_error},
            {"step_error", steps.errors.front()},
            {"grid_order", or_null(grids ? grids->order : std::nullopt)},
            {"step_order", or_null(problem_.step ? steps.order : std::nullopt)},
            {"advice", is_resolved ? Json::object() : advice_from(steps, grids)},
            {"steps", describe(steps_, steps, norm)},
            {"grids", grids ? describe(grids_, *grids, norm) : Json()}};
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
    json["advice"]["domain.cells"] =
        cells_times(2 * grids_.back()->resolution.fineness() / plan_.steps.front().fineness());
    if (base_.contents().sampling != CellSampling::average &&
        !varied_case(base_, {"domain.sampling=average"}).contents().has_thin_features)
      json["advice"] = {{"domain.sampling", "average"}};
  }

  void test_for_sensitivity(const SolutionNorm& norm, Json& json) {
    const RefinementRun& twinned = *steps_[problem_.grid.axes.size() > 1 ? 0 : steps_.size() - 1];
    cost_ = plan_.cost_of(twinned.resolution);
    const Runs& finest = grids_.empty() ? steps_ : grids_;
    const std::optional<double> chance = as_given_.chance_in(
        twinned, norm, norm.difference(twinned.solution, finest.back()->solution).size);
    done_ += cost_;
    if (!chance) return;
    json = errors_by(norm, chance);
    json.update({{"verdict", "sensitive"}, {"sampling_error", *chance}, {"parting_time", nullptr}});
    for (const char* ladder : {"steps", "grids"}) {
      for (std::size_t row = 0; !json[ladder].is_null() && row < json[ladder]["times"].size();
           ++row) {
        const Json& time = json[ladder]["times"][row];
        if (json[ladder]["differences"][row] > accuracy_ &&
            (json["parting_time"].is_null() || time < json["parting_time"]))
          json["parting_time"] = time;
      }
    }
    for (std::size_t i = 0; i < norm.ranges().size(); ++i) {
      const auto [mean, in_time, in_space] = statistics_of(steps_.front()->solution, i);
      json["statistics"][problem_.model.variables[i].name] = {
          {"mean", mean}, {"deviation_in_time", in_time}, {"deviation_in_space", in_space}};
    }
  }

  const Case& base_;
  const Problem& problem_;
  const VerificationPlan& plan_;
  double accuracy_;
  RunContext context_;
  Refinement as_given_;
  Refinement faithful_;
  Runs steps_;
  Runs grids_;
  double cost_ = 0;  // That of the run under way.
  Stopwatch clock_;
  double done_ = 0;
  Findings findings_;
};

}  // namespace

// In a plane, where finer runs are dear, they are less fine, and the grids keep the case's own
// steps.
VerificationPlan::VerificationPlan(const Case& base) {
  const Problem& problem = base.contents().problem;
  const bool is_a_plane = problem.grid.axes.size() > 1;
  const double ratio = problem.step ? 2 : (is_a_plane ? 4 : 10);
  const Resolution own = Resolution::of(problem);
  steps = {own, own.with_steps_finer(ratio), own.with_steps_finer(ratio * ratio)};
  if (!problem.step && steps[1].tolerance >= problem.tolerance)
    throw InputError("time.tolerance is at its lower limit, so no run can check it; raise it");
  if (own.cells.empty()) return;
  constexpr std::size_t small_plane = 2500;
  constexpr double most_cells = 4e6;
  const bool is_small = !is_a_plane || problem.grid.cells() <= small_plane;
  shared = is_small ? (problem.step ? 1 : 2) : 0;
  std::vector<double> factors{1, 2, 4};
  if (!is_small) factors = {1, std::numbers::sqrt2, 2};
  if (!is_small && needs_whole_factors(base.contents())) factors = {1, 2};
  const double memory = memory_needed(problem);
  for (const double factor : factors) {
    const double growth = std::pow(factor, own.cells.size());
    const bool is_large = growth * static_cast<double>(problem.grid.cells()) > most_cells ||
                          growth * memory > memory_limit() / 4;
    if (grids.size() == 2 && is_large) break;
    if (growth * memory > memory_limit())
      throw InputError(
          fmt::format("a finer grid takes {} of memory where there is {}; verify a smaller part of "
                      "the domain",
                      format_bytes(growth * memory), format_bytes(memory_limit())));
    grids.push_back(steps[shared].with_cells_times(factor));
  }
}

// Automatic steps shorten with the fourth root of the tolerance, and cost more on a finer grid.
double VerificationPlan::cost_of(const Resolution& resolution) const {
  const Resolution& own = steps.front();
  const double factor = own.cells.empty() ? 1 : resolution.fineness() / own.fineness();
  const double cells = std::pow(factor, own.cells.size());
  if (resolution.step) return cells * own.step.value_or(0) / *resolution.step;
  const double finer = own.step ? 1e3 : own.tolerance / resolution.tolerance;
  return cells * std::pow(finer, 0.25) * (own.cells.size() > 1 ? std::sqrt(factor) : 1);
}

double VerificationPlan::cost() const {
  double sum = 0;
  for (const Resolution& resolution : steps) sum += cost_of(resolution);
  for (std::size_t k = 1; k < grids.size(); ++k) sum += cost_of(grids[k]);
  return sum;
}

Json verify(const Case& base, const VerificationPlan& plan, double accuracy,
            const RunOptions& options) {
  if (!options.directory.empty()) ResultFolder::require_free(options.directory, options.force);
  Json record = Verification(base, plan, accuracy, options).answer();
  if (options.directory.empty()) return record;
  const ResultFolder folder(options.directory, options.force);
  write_text(folder.path() / "verify.json", to_text(record));
  write_maps(folder.path(), base.contents().map_files);
  write_text(folder.path() / "case.toml", base.contents().stored_toml);
  return record;
}

}  // namespace ecotone
