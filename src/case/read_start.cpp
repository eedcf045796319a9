#include <fmt/format.h>

#include <cmath>

#include "case/reading.hpp"
#include "operator/principal_part.hpp"
#include "problem/sampling.hpp"
#include "problem/start.hpp"

namespace ecotone {
namespace {

constexpr Allowed start_may_use{.time = true, .place = true, .chance = true};

std::string at_place(const Grid& grid, Cell cell) {
  return grid.axes.empty() ? "" : " at " + grid.describe(cell);
}

// False after an error.
bool check_values(const Reading& reading, const Variable& variable, const Entry& entry, Node node,
                  double time) {
  double worst = 0;
  Cell worst_cell;
  std::size_t count = 0;
  const auto visit = [&](std::size_t /*expression*/, Cell first, std::span<const double> values) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (is_possible(variable, values[i])) continue;
      ++count;
      if (!std::isfinite(worst) || (std::isfinite(values[i]) && values[i] >= worst)) continue;
      worst = values[i];
      worst_cell = {first.column + i, first.row};
    }
  };
  visit_samples(reading.problem, {node}, time, 1, visit);
  if (count == 0) return true;
  std::string place = at_place(reading.problem.grid, worst_cell);
  if (count > 1) place += fmt::format(", and in {} more cell{}", count - 1, count > 2 ? "s" : "");
  if (time != 0) place += fmt::format(" when t = {:.6g}", reading.problem.date_of(time));
  reading.diagnostics.error(
      entry.origin,
      std::isfinite(worst)
          ? fmt::format(
                "{} is negative ({:.2g}){}; a density cannot be, so write max(0, ...) around "
                "it, or put signed = [\"{}\"] at the top if it is not a density",
                entry.path, worst, place, variable.name)
          : fmt::format("{} is {}{}; look for a division by zero, or the log or root of a negative "
                        "number",
                        entry.path, std::isnan(worst) ? "undefined (NaN)" : "infinite", place));
  return false;
}

// Reads a section with a key for each variable into `nodes`. False where a key is no variable.
bool read_values(const Reading& reading, const Entry& section, Nodes& nodes,
                 const std::function<void(std::size_t, const Entry&)>& check) {
  bool knows_all_keys = true;
  for (const Entry& entry : section.items) {
    const auto variable = reading.variable(entry);
    const auto node = reading.expressions.read(entry, start_may_use);
    knows_all_keys = knows_all_keys && variable;
    if (!variable || !node) continue;
    nodes[*variable] = *node;
    check(*variable, entry);
  }
  return knows_all_keys;
}

void read_history(const Reading& reading, bool has_grid) {
  Problem& problem = reading.problem;
  Model& model = problem.model;
  problem.history =
      model.graph.substitute(problem.initial, {model.time}, {model.graph.constant(0)});
  read_values(
      reading, reading.section("history"), problem.history,
      [&](std::size_t variable, const Entry& entry) {
        double longest = 0;
        for (const Lag& lag : model.lags) {
          if (lag.variable == variable) longest = std::max(longest, lag.delay);
        }
        if (longest == 0 && !reading.expressions.is_looked_back_at(variable)) {
          reading.diagnostics.warn(
              entry.key_origin,
              {code::no_effect, fmt::format("{} has no effect, since no equation has {}(t - ...)",
                                            entry.path, entry.key)});
        }
        // The run checks the times between, as it comes to them.
        for (const double share : {1.0, 0.5}) {
          if (!has_grid || longest == 0) break;
          if (!check_values(reading, model.variables[variable], entry, problem.history[variable],
                            -share * longest))
            break;
        }
      });
}

void check_constraints(const Reading& reading) {
  const Problem& problem = reading.problem;
  Fields fields(Layout(problem.grid), problem.model.variables.size());
  const auto fault = fill_start(fields, problem, 1);
  if (!fault) return;
  const std::string& name = problem.model.variables[fault->variable].name;
  const std::string place = at_place(problem.grid, fault->cell);
  reading.diagnostics.error(
      reading.section("constraints").find(name)->origin,
      std::isfinite(fault->value)
          ? fmt::format("at the start, constraints.{0} makes {0} negative ({1:.3g}){2}; change "
                        "[initial], or put signed = [\"{0}\"] at the top if it is not a density",
                        name, fault->value, place)
          : fmt::format(
                "no value of {0} was found that meets [constraints] at the start{1}; they may be "
                "singular there, or of index 2 or higher. Change the initial conditions, or give a "
                "guess for {0} in [initial]",
                name, place));
}

void check_well_posedness(const Reading& reading) {
  Problem& problem = reading.problem;
  Fields fields(Layout(problem.grid), problem.model.variables.size());
  fill_start(fields, problem, 1);
  PrincipalPart part(problem, 1);
  const auto cause = part.look_at(fields, nullptr, 0);
  problem.first_stiffness = part.stiffness();
  if (!cause) return;
  const Entry& diffusion = reading.section("diffusion");
  reading.diagnostics.error(
      (diffusion.items.empty() ? reading.section("reaction") : diffusion).key_origin,
      fmt::format("the problem is ill-posed{}: {}", part.may_change() ? " at the start" : "",
                  *cause));
}

}  // namespace

void read_start(const Reading& reading, bool has_grid) {
  Problem& problem = reading.problem;
  const std::vector<Variable>& variables = problem.model.variables;
  const Entry& section = reading.section("initial");
  problem.initial.assign(variables.size(), problem.model.graph.constant(1));
  const bool knows_all_keys =
      read_values(reading, section, problem.initial, [&](std::size_t variable, const Entry& entry) {
        if (has_grid)
          check_values(reading, variables[variable], entry, problem.initial[variable], 0);
      });
  // A stray key is most likely the missing one, misspelt.
  for (std::size_t i = 0; i < problem.model.species_count() && knows_all_keys; ++i) {
    static_cast<void>(reading.required(section, variables[i].name, "0.1"));
  }
  read_history(reading, has_grid);
  if (problem.model.has_constraints() && reading.diagnostics.error_count() == 0)
    check_constraints(reading);
  if (has_grid && reading.diagnostics.error_count() == 0 && PrincipalPart::is_needed(problem))
    check_well_posedness(reading);
}

}  // namespace ecotone
