#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "case/format.hpp"
#include "case/reading.hpp"

#include "delay/history.hpp"
#include "problem/features.hpp"
#include "problem/fourth_order.hpp"
#include "support/machine.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

const Words axis_names{"x", "y"};

constexpr double most_cells_on_an_axis = 1e9;

bool read_extent(const Reading& reading, Axis& axis) {
  const Entry* entry = reading.required(reading.section("domain"), axis.name, "[0, 100]");
  if (entry == nullptr) return false;
  if (entry->kind != Entry::Kind::list || entry->items.size() != 2) {
    reading.diagnostics.error(
        entry->origin,
        fmt::format("{} must give the two ends; write {} = [0, 100]", entry->path, axis.name));
    return false;
  }
  auto& [first, last] = reading.problem.extents.emplace_back();
  const auto lower = reading.expressions.number(entry->items[0], &first);
  const auto upper = reading.expressions.number(entry->items[1], &last);
  if (!lower || !upper) return false;
  axis.lower = *lower;
  axis.upper = *upper;
  if (reading.problem.grid.is_radial() && *lower < 0) {
    reading.diagnostics.error(
        entry->origin, fmt::format("{} is the radius, so it cannot begin at {}; write x = [0, {}]",
                                   entry->path, *lower, *upper));
    return false;
  }
  // The square of a cell's width must be a number too.
  constexpr double longest = 1e100;
  if (*upper - *lower > 1 / longest && *upper - *lower < longest) return true;
  reading.diagnostics.error(
      entry->origin,
      fmt::format("{} runs from {} to {}; {}", entry->path, *lower, *upper,
                  *upper > *lower ? "use other units"
                                  : "put the lower end first, and a higher one second"));
  return false;
}

bool read_cells(const Reading& reading) {
  std::vector<Axis>& axes = reading.problem.grid.axes;
  const std::string_view example = axes.size() == 1 ? "[400]" : "[200, 200]";
  const Entry* entry = reading.required(reading.section("domain"), "cells", example);
  if (entry == nullptr) return false;
  const auto fail = [&](const Entry& place, const std::string& message) {
    reading.diagnostics.error(place.origin, message);
    return false;
  };
  const auto counts = items_of(*entry);
  if (counts.size() != axes.size()) {
    return fail(*entry,
                fmt::format("domain.cells needs one count for each axis, and the domain has "
                            "{}; write cells = {}{}",
                            axes.size() == 1 ? "only x" : "x and y", example,
                            counts.size() == 2 ? ", or add y = [0, 100]" : ""));
  }
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const auto count = reading.expressions.number(*counts[i]);
    if (!count) return false;
    const double whole = std::round(*count);
    constexpr double count_round_off = 1e-12;
    if (whole < 1 || std::abs(*count - whole) > count_round_off * whole) {
      return fail(*counts[i],
                  fmt::format("domain.cells has {}; make it a whole number, 1 or more", *count));
    }
    if (whole > most_cells_on_an_axis) {
      return fail(*counts[i], fmt::format("domain.cells has {}, which is too large for memory; use "
                                          "fewer cells",
                                          *count));
    }
    axes[i].cells = static_cast<std::size_t>(whole);
  }
  return true;
}

// The fourth order needs sides that are mirrors, and nothing but uniform diffusion between them.
std::optional<std::string> obstacle_to_the_fourth_order(const Problem& problem) {
  constexpr FeatureSet supported = feature_group::grids | feature_group::schedules |
                                   feature_group::reactions | feature_group::plain_sides |
                                   FeatureSet{Feature::diffusion};
  if (auto feature = Features(problem).beyond(supported)) return feature;
  for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis) {
    if (problem.grid.axes[axis].cells < fourth_order::reach)
      return fmt::format("there are fewer than {} cells along {}", fourth_order::reach,
                         axis_names[axis]);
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
        fmt::format(
            "{}, so the steps are not split, and time.method = \"{}\" has no effect; remove it",
            *cause, method->text));
  }
}

void drop_unused_lags(Problem& problem) {
  Model& model = problem.model;
  const Nodes parts = model.graph.parts_of(
      joined(model.equations(), problem.movement_formulas(), problem.event_formulas()));
  std::erase_if(model.lags,
                [&](const Lag& lag) { return !std::ranges::binary_search(parts, lag.symbol); });
}

bool fits_in_memory(const Reading& reading) {
  const Problem& problem = reading.problem;
  const double needed = memory_needed(problem);
  if (needed <= memory_limit()) return true;
  const bool is_for_history = history_memory(problem) > needed / 2;
  const Entry* cause = reading.section("domain").find("cells");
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

void declare_axes(const Entry& root, Problem& problem) {
  const Entry& domain = *root.find("domain");
  if (domain.items.empty()) return;
  for (const std::string& name : axis_names) {
    if (name != "x" && domain.find(name) == nullptr) break;
    problem.grid.axes.push_back({name});
    problem.model.position.push_back(problem.model.graph.symbol());
  }
}

void read_geometry(const Reading& reading) {
  const Entry* entry = reading.section("domain").find("geometry");
  if (entry == nullptr) return;
  Grid& grid = reading.problem.grid;
  grid.geometry = entry->text == "disk"
                      ? Geometry::disc
                      : static_cast<Geometry>(
                            reading.word(entry, {geometry_names.begin(), geometry_names.end()}));
  if (!grid.is_radial() || grid.axes.size() == 1) return;
  grid.geometry = Geometry::flat;
  reading.diagnostics.error(entry->origin,
                            fmt::format("a {} is followed along its radius, x; remove domain.y, or "
                                        "use a round domain.habitat in place of domain.geometry",
                                        entry->text));
}

void imply_cell_sides(const Reading& reading) {
  const Entry& domain = reading.section("domain");
  const Entry* cells = domain.find("cells");
  for (std::size_t axis = 0; cells != nullptr && axis < reading.problem.grid.axes.size(); ++axis) {
    const Entry* ends = domain.find(axis_names[axis]);
    if (ends == nullptr || ends->items.size() != 2 || items_of(*cells).size() <= axis) continue;
    const std::string name = "d" + axis_names[axis];
    reading.expressions.imply(
        {.kind = Entry::Kind::text,
         .key = name,
         .path = name,
         .text = fmt::format("(({}) - ({}))/({})", ends->items[1].text, ends->items[0].text,
                             items_of(*cells)[axis]->text),
         .key_origin = ends->key_origin,
         .origin = ends->origin});
  }
}

bool read_space(const Reading& reading, bool will_run, bool needs_cells) {
  Problem& problem = reading.problem;

  bool has_grid = true;
  for (Axis& axis : problem.grid.axes) has_grid = read_extent(reading, axis) && has_grid;
  if (!problem.grid.axes.empty()) has_grid = read_cells(reading) && has_grid;
  read_movements(reading, will_run);
  has_grid = has_grid && needs_cells && fits_in_memory(reading);
  if (has_grid) reading.kernels.lay_out();
  has_grid = read_habitat(reading, has_grid);
  if (has_grid) check_movements(reading);
  read_boundaries(reading, has_grid);
  read_events(reading, will_run);
  drop_unused_lags(problem);
  read_order(reading, has_grid);
  choose_the_schemes(reading);
  return has_grid && fits_in_memory(reading);  // The boundaries may have added delays.
}

}  // namespace ecotone
