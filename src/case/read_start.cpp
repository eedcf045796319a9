#include <fmt/core.h>

#include <cmath>

#include "case/reading.hpp"
#include "solver/sampling.hpp"

namespace ecotone {
namespace {

void check_values(const Reading& reading, const Variable& variable, const Entry& entry, Node node) {
  double worst = 0;
  Cell worst_cell;
  std::size_t count = 0;
  visit_samples(reading.problem, {node}, 0, 1,
                [&](std::size_t /*expression*/, Cell first, std::span<const double> values) {
                  for (std::size_t i = 0; i < values.size(); ++i) {
                    if (std::isfinite(values[i]) && (variable.is_signed || values[i] >= 0))
                      continue;
                    ++count;
                    if (!std::isfinite(worst) || (std::isfinite(values[i]) && values[i] >= worst))
                      continue;
                    worst = values[i];
                    worst_cell = {first.column + i, first.row};
                  }
                });
  if (count == 0) return;
  std::string place = reading.problem.grid.describe(worst_cell);
  if (!place.empty()) place = " at " + place;
  if (count > 1) place += fmt::format(", and in {} more cell{}", count - 1, count > 2 ? "s" : "");
  reading.diagnostics.error(
      entry.origin,
      std::isfinite(worst)
          ? fmt::format(
                "{} is negative ({:.2g}){}; a density cannot be, so write max(0, ...) around "
                "it, or put signed = [\"{}\"] at the top if it is no density",
                entry.path, worst, place, variable.name)
          : fmt::format("{} is {}{}; look for a division by zero, or the log or root of a negative "
                        "number",
                        entry.path, std::isnan(worst) ? "undefined (NaN)" : "infinite", place));
}

}  // namespace

void read_start(const Reading& reading, bool has_grid) {
  Problem& problem = reading.problem;
  const Entry& section = reading.section("initial");
  problem.initial.resize(problem.model.variables.size());
  bool has_stray_key = false;
  for (const Entry& entry : section.items) {
    const auto variable = reading.variable(entry);
    const auto node =
        reading.expressions.read(entry, {.time = true, .place = true, .chance = true});
    has_stray_key = has_stray_key || !variable;
    if (!variable || !node) continue;
    problem.initial[*variable] = *node;
    if (has_grid) check_values(reading, problem.model.variables[*variable], entry, *node);
  }
  // A stray key is most likely the missing one, misspelt.
  if (has_stray_key) return;
  for (const Variable& variable : problem.model.variables) {
    static_cast<void>(reading.required(section, variable.name, "0.1"));
  }
}

}  // namespace ecotone
