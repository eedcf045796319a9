#include <fmt/core.h>

#include <cmath>

#include "case/format.hpp"
#include "case/reading.hpp"
#include "solver/boundary_values.hpp"
#include "solver/history.hpp"
#include "support/machine.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

const Words axis_names{"x", "y"};
const Words side_names{"left", "right", "bottom", "top"};
const Words side_keys = joined({"all"}, side_names);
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
  if (*upper - *lower > 1e-100 && *upper - *lower < 1e100) return true;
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
    if (whole < 1 || std::abs(*count - whole) > 1e-12 * whole) {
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

void read_diffusion(const Reading& reading) {
  for (const Entry& entry : reading.section("diffusion").items) {
    const auto variable = reading.variable(entry);
    Node formula = 0;
    const auto coefficient = reading.expressions.number(entry, &formula);
    if (!variable || !coefficient) continue;
    if (*coefficient < 0) {
      reading.diagnostics.error(
          entry.origin, fmt::format("{} is negative ({}); diffusion cannot run backward, so "
                                    "make it zero or more",
                                    entry.path, *coefficient));
    }
    if (*coefficient != 0 && reading.problem.model.variables[*variable].is_algebraic) {
      reading.diagnostics.error(
          entry.key_origin,
          fmt::format("{} is set by its constraint in each cell, so it cannot diffuse; remove {}",
                      entry.key, entry.path));
    }
    reading.problem.movements[*variable].diffusion = *coefficient;
    reading.problem.movements[*variable].formula = formula;
  }
}

struct Condition {
  Boundary boundary;
  const Entry* entry = nullptr;
};

using Conditions = std::map<std::string, Condition>;  // by side, or "all"

Boundary read_boundary(const Reading& reading, const Entry& entry) {
  const Words kinds{"zero-flux", "absorbing", "periodic"};
  if (entry.text == "zero-flux") return {};
  if (entry.text == "periodic") return {Boundary::Kind::periodic};
  const Node zero = reading.problem.model.graph.constant(0);
  if (entry.text == "absorbing") return {Boundary::Kind::fixed_value, zero};
  if (const Entry* value = entry.find("value"); value != nullptr && entry.items.size() == 1) {
    return {Boundary::Kind::fixed_value,
            reading.expressions.read(*value, {.time = true, .place = true}).value_or(zero)};
  }
  std::string remedy = R"(write "zero-flux", "absorbing", "periodic" or {value = 1})";
  if (entry.kind == Entry::Kind::text) remedy = suggest(entry.text, kinds, remedy);
  reading.diagnostics.error(entry.origin,
                            fmt::format("unknown kind of boundary in {}; {}", entry.path, remedy));
  return {};
}

// `other_keys` may stand in `table` too, and are left to the caller.
Conditions read_conditions(const Reading& reading, const Entry& table, const Words& other_keys) {
  Conditions conditions;
  for (const Entry& entry : table.items) {
    if (contains(side_keys, entry.key)) {
      conditions[entry.key] = {read_boundary(reading, entry), &entry};
      if (reading.problem.grid.axes.size() == 1 && (entry.key == "bottom" || entry.key == "top")) {
        reading.diagnostics.error(
            entry.key_origin,
            fmt::format("{} needs a y axis; a line has only 'left' and 'right'", entry.path));
      }
    } else if (!contains(other_keys, entry.key)) {
      const Words known = joined(side_keys, other_keys);
      reading.diagnostics.error(
          entry.key_origin,
          fmt::format("unknown key '{}'; {}", entry.path,
                      suggest(entry.key, known, "use " + list_words(known, "or"))));
    }
  }
  return conditions;
}

// The most particular setting wins.
Condition condition_on(const std::string& side, const Conditions& own, const Conditions& shared) {
  for (const Conditions* conditions : {&own, &shared}) {
    for (const std::string& key : {side, std::string("all")}) {
      if (conditions->contains(key)) return conditions->at(key);
    }
  }
  return {};
}

void check_boundary_value(const Reading& reading, const Variable& variable,
                          const Condition& condition, std::size_t side) {
  if (condition.boundary.kind != Boundary::Kind::fixed_value) return;
  Evaluator values = side_evaluator(reading.problem, condition.boundary.value, side / 2, side % 2);
  values(std::array{0.0});
  if (const auto value = impossible_boundary_value(variable, values.output(0))) {
    reading.diagnostics.error(
        condition.entry->origin,
        fmt::format("{} gives {} the value {:.3g} on the {}; make it finite{}",
                    condition.entry->path, variable.name, *value, side_names[side],
                    variable.is_signed ? "" : ", and zero or more"));
  }
}

void read_boundaries(const Reading& reading, bool has_grid) {
  Problem& problem = reading.problem;
  const Entry& section = reading.section("boundary");
  const Conditions shared = read_conditions(reading, section, problem.model.variable_names());
  if (problem.grid.axes.empty() && !section.items.empty()) {
    reading.diagnostics.warn(section.key_origin, "[boundary] has no effect without a [domain]");
  }
  const std::size_t earlier_errors = reading.diagnostics.error_count();
  for (std::size_t index = 0; index < problem.movements.size(); ++index) {
    const Variable& variable = problem.model.variables[index];
    Movement& movement = problem.movements[index];
    const Entry* table = contains(side_keys, variable.name) ? nullptr : section.find(variable.name);
    Conditions own;
    if (table != nullptr) {
      const bool has_sides = table->kind == Entry::Kind::table && table->find("value") == nullptr;
      own = has_sides ? read_conditions(reading, *table, {})
                      : Conditions{{"all", {read_boundary(reading, *table), table}}};
      if (movement.diffusion == 0) {
        reading.diagnostics.warn(
            table->key_origin,
            fmt::format("{} has no effect, since {} does not move", table->path, variable.name));
      }
    }
    for (std::size_t side = 0; side < 2 * problem.grid.axes.size(); side += 2) {
      const std::array ends{condition_on(side_names[side], own, shared),
                            condition_on(side_names[side + 1], own, shared)};
      movement.ends.push_back({ends[0].boundary, ends[1].boundary});
      for (const std::size_t end : {0, 1}) {
        if (reading.diagnostics.error_count() > earlier_errors) break;
        if (has_grid) check_boundary_value(reading, variable, ends[end], side + end);
        if (ends[end].boundary.kind == Boundary::Kind::periodic &&
            ends[1 - end].boundary.kind != Boundary::Kind::periodic) {
          reading.diagnostics.error(
              ends[end].entry->origin,
              fmt::format("{} makes the {} periodic for {}, but not the {}; make "
                          "both periodic, or neither",
                          ends[end].entry->path, side_names[side + end], variable.name,
                          side_names[side + 1 - end]));
        }
      }
    }
  }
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

bool read_space(const Reading& reading, bool will_run) {
  Problem& problem = reading.problem;
  problem.movements.resize(problem.model.variables.size());
  bool has_grid = true;
  for (Axis& axis : problem.grid.axes) has_grid = read_extent(reading, axis) && has_grid;
  if (!problem.grid.axes.empty()) has_grid = read_cells(reading) && has_grid;
  has_grid = has_grid && will_run && fits_in_memory(reading);
  read_diffusion(reading);
  read_boundaries(reading, has_grid);
  return has_grid;
}

}  // namespace ecotone
