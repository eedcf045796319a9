#include "study/sweep_accuracy.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "accuracy/grid_choice.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

// A value that is wrong for one run is told of in its row.
std::vector<std::pair<std::size_t, Case>> some_runs_of(const Case& base, const SweepPlan& plan) {
  const std::size_t last = plan.size() - 1 - (plan.follows() ? plan.chain_length() : 0);
  std::vector<std::pair<std::size_t, Case>> runs;
  for (const std::size_t run : std::set<std::size_t>{0, last / 2, last}) {
    try {
      runs.emplace_back(run, varied_case(base, plan.overrides(run)));
    } catch (const InputError&) {
      continue;
    }
  }
  return runs;
}

}  // namespace

// What is chosen for one run may not suit another, as the fourth order where a drift is varied.
Case with_a_grid_for(const Case& base, const SweepPlan& plan, const RunContext& context) {
  if (!base.contents().lacks_cells) return base;
  std::optional<GridChoice> finest;
  double order = HUGE_VAL;
  const auto cells_of = [](const GridChoice& choice) {
    return choice.chosen.contents().problem.grid.cells();
  };
  for (const auto& [run, varied] : some_runs_of(base, plan)) {
    if (!varied.contents().lacks_cells) return base;
    GridChoice choice = choose_grid(varied, context);
    order = std::min(order, nominal_order(choice.chosen.contents().problem));
    if (!finest || cells_of(choice) > cells_of(*finest)) finest = std::move(choice);
  }
  if (!finest) return base;
  try {
    if (order == nominal_order(finest->chosen.contents().problem))
      return varied_case(base, finest->settings);
  } catch (const InputError&) {
    order = 2;
  }
  return varied_case(base,
                     joined(finest->settings, std::vector{fmt::format("domain.order={}", order)}));
}

std::optional<ErrorEstimate> error_of_some_runs(const Case& base, const SweepPlan& plan,
                                                const RunContext& context) {
  std::optional<ErrorEstimate> greatest;
  for (const auto& [run, varied] : some_runs_of(base, plan)) {
    std::optional<ErrorEstimate> estimate = estimate_error(varied, context);
    if (!estimate) continue;
    estimate->findings = warnings_among(estimate->findings);
    for (Finding& finding : estimate->findings)
      finding.text =
          fmt::format("with {}, {}", fmt::join(plan.overrides(run), " and "), finding.text);
    if (!estimate->findings.empty()) return estimate;
    if (!greatest || estimate->size > greatest->size) greatest = std::move(estimate);
  }
  return greatest;
}

}  // namespace ecotone
