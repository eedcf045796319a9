#include "study/sweep_accuracy.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "accuracy/grid_choice.hpp"
#include "accuracy/step_choice.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

std::vector<std::vector<std::string>> some_runs_of(const SweepPlan& plan) {
  const std::size_t last = plan.size() - 1 - (plan.follows() ? plan.chain_length() : 0);
  std::vector<std::vector<std::string>> runs;
  for (const std::size_t run : std::set<std::size_t>{0, last / 2, last})
    runs.push_back(plan.overrides(run));
  return runs;
}

// A value that is wrong for one run is told of in its row.
std::optional<Case> case_if_possible(const Case& base,
                                     const std::vector<std::string>& overrides) try {
  return varied_case(base, overrides);
} catch (const InputError&) {
  return std::nullopt;
}

Case with_cells_for(const Case& base, const std::vector<std::vector<std::string>>& trials,
                    const RunContext& context) {
  std::optional<GridChoice> finest;
  double order = HUGE_VAL;
  const auto cells_of = [](const GridChoice& choice) {
    return choice.chosen.contents().problem.grid.cells();
  };
  for (const std::vector<std::string>& overrides : trials) {
    const std::optional<Case> varied = case_if_possible(base, overrides);
    if (!varied) continue;
    if (!varied->contents().lacks_cells) return base;
    GridChoice choice = choose_grid(*varied, context);
    order = std::min(order, nominal_order(choice.chosen.contents().problem));
    if (!finest || cells_of(choice) > cells_of(*finest)) finest = std::move(choice);
  }
  if (!finest) return base;
  // What is chosen for one run may not suit another, as the fourth order where a drift is varied.
  try {
    if (order == nominal_order(finest->chosen.contents().problem))
      return with_choices(base, finest->settings);
  } catch (const InputError&) {
    order = 2;
  }
  return with_choices(base,
                      joined(finest->settings, std::vector{fmt::format("domain.order={}", order)}));
}

}  // namespace

Case with_a_grid_for(const Case& open, const std::vector<std::vector<std::string>>& trials,
                     const RunContext& context) {
  Case base = open.contents().lacks_cells ? with_cells_for(open, trials, context) : open;
  std::optional<double> step;
  for (std::size_t k = 0; k < trials.size() && !base.contents().problem.step; ++k) {
    const std::optional<Case> varied = case_if_possible(base, trials[k]);
    if (varied && varied->contents().lacks_a_step())
      step = std::min(step.value_or(HUGE_VAL), choose_noisy_step(*varied, context));
  }
  return step ? with_choices(base, {fmt::format("time.step={}", *step)}) : base;
}

Case with_a_grid_for(const Case& open, const SweepPlan& plan, const RunContext& context) {
  return with_a_grid_for(open, some_runs_of(plan), context);
}

std::optional<ErrorEstimate> error_of_some_runs(const Case& base, const SweepPlan& plan,
                                                const RunContext& context) {
  std::optional<ErrorEstimate> greatest;
  for (const std::vector<std::string>& overrides : some_runs_of(plan)) {
    const std::optional<Case> varied = case_if_possible(base, overrides);
    std::optional<ErrorEstimate> estimate =
        varied ? estimate_error(*varied, context) : std::nullopt;
    if (!estimate) continue;
    estimate->findings = warnings_among(estimate->findings);
    for (Finding& finding : estimate->findings)
      finding.text = fmt::format("with {}, {}", fmt::join(overrides, " and "), finding.text);
    if (!estimate->findings.empty()) return estimate;
    if (!greatest || estimate->size > greatest->size) greatest = std::move(estimate);
  }
  return greatest;
}

}  // namespace ecotone
