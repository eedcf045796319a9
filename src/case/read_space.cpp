#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/format.hpp"
#include "case/reading.hpp"

#include "delay/history.hpp"
#include "problem/features.hpp"
#include "problem/fourth_order.hpp"
#include "support/operating_system.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// The fourth order needs sides that are mirrors, and nothing but uniform diffusion between them.
std::optional<std::string> obstacle_to_the_fourth_order(const Problem& problem) {
  constexpr FeatureSet supported = feature_group::grids | feature_group::schedules |
                                   feature_group::reactions | feature_group::plain_sides |
                                   FeatureSet{Feature::diffusion};
  if (auto feature = Features(problem).beyond(supported)) return feature;
  for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis) {
    if (problem.grid.axes[axis].cells < fourth_order::reach)
      return fmt::format("there are fewer than {} cells along {}", fourth_order::reach,
                         problem.grid.axes[axis].name);
    for (std::size_t i = 0; i < problem.movements.size(); ++i) {
      for (const Boundary& side : problem.movements[i].ends[axis]) {
        if (problem.movements[i].moves() && side.has_value() &&
            problem.model.graph.constant_value(side.value) != 0.0)
          return problem.model.variables[i].name + " has a fixed boundary value other than 0";
      }
    }
  }
  return std::nullopt;
}

void read_order(const Reading& reading, bool has_grid) {
  const Entry* entry = reading.section("domain").find("order");
  const auto order = entry == nullptr ? std::nullopt : reading.expressions.number(*entry);
  if (!order || order == 2) return;
  if (order != 4) {
    return reading.diagnostics.error(entry->origin,
                                     fmt::format("domain.order is {}; make it 2 or 4", *order));
  }
  if (!has_grid || reading.diagnostics.error_count() > 0) return;
  if (const auto obstacle = obstacle_to_the_fourth_order(reading.problem)) {
    return reading.diagnostics.error(
        entry->origin, fmt::format("{}, which domain.order = 4 cannot take; use order = 2, with "
                                   "more cells if need be",
                                   *obstacle));
  }
  for (Movement& movement : reading.problem.movements) movement.is_fourth_order = movement.moves();
}

void choose_the_schemes(const Reading& reading) {
  Problem& problem = reading.problem;
  const auto cause = Features(problem).among(feature_group::unsplit);
  problem.is_splittable = !cause || problem.grid.axes.empty();
  const Entry* method = reading.section("time").find("method");
  if (problem.is_splittable || method == nullptr) return;
  if (problem.scheme == Scheme::splitting) {
    reading.diagnostics.error(
        method->origin,
        fmt::format("{}, which the splitting cannot take; remove time.method", *cause));
  } else if (problem.step && (method->text == "rk4" || method->text == "merson")) {
    reading.diagnostics.warn(
        method->origin,
        {code::no_effect,
         fmt::format(
             "{}, so the steps are not split, and time.method = \"{}\" has no effect; remove it",
             *cause, method->text)});
  }
}

void drop_unused_lags(Problem& problem) {
  Model& model = problem.model;
  const Nodes parts = model.graph.parts_of(problem.ongoing_formulas());
  std::erase_if(model.lags,
                [&](const Lag& lag) { return !std::ranges::binary_search(parts, lag.symbol); });
}

bool fits_in_memory(const Reading& reading) {
  const Problem& problem = reading.problem;
  const double needed = memory_needed(problem);
  if (needed <= memory_limit()) return true;
  const bool is_for_history = history_memory(problem) > needed / 2;
  const Entry* cause = reading.section("domain").find("cells");
  for (const char* key : {"cell", "map"}) {
    if (cause == nullptr) cause = reading.section("domain").find(key);
  }
  if (cause == nullptr) cause = &reading.section("time");
  reading.diagnostics.error(
      cause->origin,
      fmt::format("{} asks for {} of memory ({}{}) where there is {}; {}", cause->path,
                  format_bytes(needed), problem.grid.describe(),
                  is_for_history ? ", with the history of the delays" : "",
                  format_bytes(memory_limit()),
                  is_for_history ? "use fewer cells, or a longer time.step" : "use fewer cells"));
  return false;
}

}  // namespace

bool read_space(const Reading& reading, bool will_run, bool needs_cells) {
  Problem& problem = reading.problem;

  bool has_grid = read_grid(reading);
  if (has_grid) lay_out_landscapes(reading);
  read_movements(reading, will_run);
  has_grid = has_grid && needs_cells && fits_in_memory(reading);
  if (has_grid) reading.kernels.lay_out();
  has_grid = read_habitat(reading, has_grid);
  if (has_grid) check_movements(reading);
  read_boundaries(reading, has_grid);
  if (problem.habitat() != nullptr && has_grid)
    problem.habitat_tiles = std::make_shared<Tiles>(
        Layout(problem.grid).tiles_over(problem.habitat(), problem.is_periodic(0)));
  read_events(reading, will_run);
  drop_unused_lags(problem);
  read_order(reading, has_grid);
  choose_the_schemes(reading);
  return has_grid && fits_in_memory(reading);  // The boundaries may have added delays.
}

}  // namespace ecotone
