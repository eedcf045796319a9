#include "accuracy/remedy.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "accuracy/error_estimate.hpp"
#include "accuracy/ladder.hpp"
#include "accuracy/richardson.hpp"
#include "ecotone/support/errors.hpp"
#include "support/operating_system.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// Measures the steps' error on one grid: the run's own or, where that is large, the coarser one.
class StepStudy {
 public:
  StepStudy(const Case& the_case, const SampledSolution& own, const Comparison& found,
            const RunContext& context)
      : runs_(the_case, {}, own.times(), "checking the steps on", context),
        own_(own),
        found_(found),
        steps_(Resolution::of(runs_.problem())) {
    const double accuracy = the_case.contents().wanted_accuracy();
    const bool is_large = !found.is_finer;
    if (is_large) steps_.cells = found.other->resolution.cells;
    if (is_large && !steps_.cells.empty() && compare_with_the_partner()) return;
    const Resolution ample =
        is_large && steps_.step ? steps_.with_steps_finer(2) : with_ample_steps(steps_, accuracy);
    ample_tolerance_ = steps_.cells.empty() ? 0 : ample.tolerance;
    reference_ = steps_.cells.empty() ? found.other->solution : solution_at(ample);
    error = steps_.cells.empty()
                ? found.error
                : (reference_ ? error_of(is_large ? solution_at(steps_) : own) : 0);
    can_try_others_ = !is_large && reference_;
  }

  /// Steps whose error is at most `wanted`. They are tried, as far as that is affordable.
  [[nodiscard]] Resolution steps_for(double wanted) const {
    constexpr int most_tries = 6;
    const double order = steps_.order_of_steps();
    Resolution steps = steps_;
    double last = error;
    for (int tries = 0; tries < most_tries && last > wanted; ++tries) {
      steps = steps.with_steps_finer(1.2 * std::pow(std::min(last, 1.0) / wanted, 1 / order));
      steps = {steps.cells, steps.step ? std::optional(round_down(*steps.step)) : std::nullopt,
               round_down(steps.tolerance)};
      if (!can_try_others_ || (!steps.step && steps.tolerance <= ample_tolerance_)) break;
      last = error_of(solution_at(steps));
    }
    return steps;
  }

  double error = 0;

 private:
  // The partner's steps are longer than the run's, so one more run on its cells tells, unless it
  // has another sampling.
  bool compare_with_the_partner() {
    const Resolution& longer = found_.other->resolution;
    const double gain = steps_.step ? std::pow(longer.step.value_or(0) / *steps_.step, 2)
                                    : longer.tolerance / steps_.tolerance;
    if (gain < 2 || !faithful_sampling(runs_.contents()).empty()) return false;
    reference_ = solution_at(steps_);
    error = error_of_the_finer(error_of(found_.other->solution), gain);
    return true;
  }

  [[nodiscard]] std::optional<SampledSolution> solution_at(const Resolution& resolution) const try {
    auto run = runs_.run(resolution, {.points = &own_.points, .most_work = affordable_work(own_)});
    return run ? std::optional(std::move(run->solution)) : std::nullopt;
  } catch (const Error&) {
    return std::nullopt;
  }

  // A run that could not be made tells nothing.
  [[nodiscard]] double error_of(const std::optional<SampledSolution>& run) const {
    if (!run || !reference_) return 0;
    const SolutionNorm norm = runs_.norm_of(*reference_);
    if (!found_.chance) return norm.difference(*run, *reference_).size;
    return norm.difference_of_statistics(*run, *reference_).size - beyond_chance * *found_.chance;
  }

  Refinement runs_;
  const SampledSolution& own_;
  const Comparison& found_;
  Resolution steps_;
  std::optional<SampledSolution> reference_;
  bool can_try_others_ = false;
  double ample_tolerance_ = 0;  // The reference cannot judge one that is as tight as its own.
};

// The law of the error is not followed back far, to cells that were never seen to obey it.
Resolution cells_like_the_other(double wanted, const Resolution& own, const Comparison& found) {
  constexpr double least_factor = 0.7;
  const Resolution& other = found.other->resolution;
  const double factor = std::pow(found.error_of_the_other / wanted, 1 / std::max(found.order, 1.0));
  return own.with_cells_times(
      std::max(std::max(factor, least_factor) * other.fineness() / own.fineness(), 1.0));
}

// Finer cells must divide the run's own, to keep its random start or its map's pixels.
Resolution rounded(const Resolution& wanted, const CaseContents& contents) {
  const Resolution own = Resolution::of(contents.problem);
  if (!needs_whole_factors(contents)) return with_round_cells(wanted);
  return own.with_cells_times(std::ceil(wanted.fineness() / own.fineness()));
}

// Edges make the law of the error unsure, so the cells are tried as far as that is affordable.
Resolution tried(Resolution cells, const Finding::Remedy& remedy, const Case& the_case,
                 const SampledSolution& own, const Comparison& found,
                 const RunContext& context) try {
  constexpr int most_tries = 3;
  const double accuracy = the_case.contents().wanted_accuracy();
  if (!found.is_finer || found.chance || found.error_of_the_other > accuracy / 2) return cells;
  const Refinement runs(the_case, settings_of(remedy), own.times(), "trying a remedy on", context);
  const SampledSolution& reference = found.other->solution;
  for (int tries = 0; tries < most_tries; ++tries) {
    const auto run =
        runs.run(with_ample_steps(cells, accuracy), {.most_work = affordable_work(own)});
    if (!run) break;
    const double error = runs.norm_of(reference).difference(run->solution, reference).size +
                         found.error_of_the_other;
    if (error <= accuracy) break;
    cells =
        rounded(cells.with_cells_times(std::min(2 * error / accuracy, 3.0)), the_case.contents());
  }
  return cells;
} catch (const Error&) {
  return cells;
}

// The run keeps its order, unless it errs so much that it says nothing of the cells for that.
Resolution add_cells_for(double wanted, const Case& the_case, const SampledSolution& solution,
                         const Comparison& found, const RunContext& context,
                         Finding::Remedy& remedy) {
  constexpr double beyond_the_law = 0.2;
  const CaseContents& contents = the_case.contents();
  const Resolution own = Resolution::of(contents.problem);
  Resolution enough = cells_like_the_other(wanted, own, found);
  if (found.has_a_higher_order && found.error > beyond_the_law) {
    remedy["domain.order"] = "4";
  } else if (found.has_a_higher_order) {
    enough = own.with_cells_times(
        std::max(std::sqrt(found.error / wanted), enough.fineness() / own.fineness()));
  }
  if (!faithful_sampling(contents).empty()) remedy["domain.sampling"] = "subcell";
  enough = tried(rounded(enough, contents), remedy, the_case, solution, found, context);
  if (enough.fineness() <= own.fineness()) return enough;
  remedy["domain.cells"] = enough.cells_in_brackets();
  if (!contents.problem.draws.empty() && !contents.problem.random_cells)
    remedy["domain.random_cells"] = own.cells_in_brackets();
  return enough;
}

std::string in_words(const Finding::Remedy& remedy) {
  std::vector<std::string> settings;
  for (const auto& [key, value] : remedy) {
    const std::string_view quote = key == "domain.sampling" ? "\"" : "";
    settings.push_back(fmt::format("{0} = {1}{2}{1}", key, quote, value));
  }
  return list_words(settings);
}

}  // namespace

double affordable_work(const SampledSolution& own) {
  return std::max(std::clamp(30 * own.work, 10 * small_work, large_work), 4 * own.work);
}

Resolution with_ample_steps(const Resolution& resolution, double accuracy) {
  constexpr double ample_without_space = 1e-6;  // The tolerance is then for each step.
  const double own = resolution.step ? HUGE_VAL : resolution.tolerance / 2;
  const double enough = accuracy * (resolution.cells.empty() ? ample_without_space : 0.1);
  return Resolution{resolution.cells, std::nullopt, std::min(own, enough)}.with_steps_finer(1);
}

double Comparison::beyond_chance() const {
  return std::max(where.size - ecotone::beyond_chance * chance.value_or(0), 0.0);
}

Resolution with_round_cells(Resolution resolution) {
  for (std::size_t& count : resolution.cells) {
    std::size_t unit = 1;
    while (count >= 100 * unit) unit *= 10;
    count = (count + unit - 1) / unit * unit;
  }
  return resolution;
}

Finding collapse_of(const Problem& problem, std::size_t variable, const Resolution& finest) {
  return {
      code::not_converging,
      fmt::format("{} aggregates into a point, whose density keeps growing up to {} cells, so the "
                  "results are an artefact of the grid; the model may need a limit to crowding",
                  problem.model.variables[variable].name, fmt::join(finest.cells, " x "))};
}

// The steps get a quarter of the accuracy, and the cells a half.
Finding finding_with_a_remedy(const Case& the_case, const SampledSolution& own,
                              const Comparison& found, const RunContext& context) {
  const CaseContents& contents = the_case.contents();
  const Problem& problem = contents.problem;
  const Resolution resolution = Resolution::of(problem);
  const double accuracy = contents.wanted_accuracy();
  const StepStudy steps(the_case, own, found, context);
  const bool is_by_the_steps = steps.error > found.error / 2;

  Finding::Remedy remedy;
  double growth = 1;  // That of the number of cells.
  Resolution enough = steps.steps_for(accuracy / 4);
  const bool needs_cells = !is_by_the_steps || found.error - steps.error > accuracy / 2 ||
                           (found.is_finer && found.error_of_the_other > accuracy / 2);
  if (!resolution.cells.empty() && needs_cells) {
    const Resolution cells = add_cells_for(accuracy / 2, the_case, own, found, context, remedy);
    growth = std::pow(cells.fineness() / resolution.fineness(), cells.cells.size());
    // What is carried may cross only so many cells in a step.
    if (enough.step && remedy.contains("domain.cells") &&
        std::ranges::any_of(problem.movements, &Movement::is_carried))
      enough.step = std::min(*enough.step, round_down(problem.step.value_or(0) *
                                                      resolution.fineness() / cells.fineness()));
  }
  if (enough.step && enough.step != resolution.step)
    remedy["time.step"] = fmt::format("{}", *enough.step);
  if (!enough.step && enough.tolerance != resolution.tolerance)
    remedy["time.tolerance"] = fmt::format("{}", enough.tolerance);

  const std::string cause =
      !is_by_the_steps
          ? "the grid is too coarse"
          : (problem.step ? fmt::format("time.step = {:.6g} is too long", *problem.step)
                          : fmt::format("time.tolerance = {} is too loose", problem.tolerance));
  std::string advice = fmt::format("For {}, use {}", in_percent(accuracy), in_words(remedy));
  if (remedy.empty()) {
    advice = "See 'ecotone verify'";
  } else if (growth * memory_needed(problem) > memory_limit()) {
    advice += ". That takes more memory than there is, so you may have to raise accuracy";
  } else if (is_by_the_steps && problem.step) {
    advice += ", or time.step = \"auto\"";
  } else if (!is_by_the_steps && contents.maps.empty() && !context.has_chosen_the_cells) {
    advice += ", or leave the cells out";
  }
  // An error just over the accuracy must not read as the accuracy itself.
  constexpr double visibly = 1.06;
  const double shown = std::max(found.error, visibly * accuracy);
  Finding finding(
      is_by_the_steps ? code::step_too_long : code::grid_too_coarse,
      fmt::format("{}: {}. {}", cause,
                  error_in_words(problem, found.where, shown, found.chance.has_value()), advice),
      remedy, {{"error", found.error}, {"t", problem.date_of(found.where.time)}},
      found.where.place);
  if (found.collapsing)
    finding.text +=
        ". But " + collapse_of(problem, *found.collapsing, found.other->resolution).text;
  return finding;
}

}  // namespace ecotone
