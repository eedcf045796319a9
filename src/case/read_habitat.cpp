#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/read_maps.hpp"
#include "case/reading.hpp"
#include "problem/sampling.hpp"

namespace ecotone {
namespace {

// Clears `habitat` where the formula is false.
bool apply_formula(const Reading& reading, const Entry& entry, Node formula, Fields& habitat) {
  reading.expressions.note_evaluated(formula, entry.path);
  std::optional<Cell> undefined;
  visit_samples(reading.problem, {formula}, 0, 1,
                [&](std::size_t /*expression*/, Cell first, std::span<const double> values) {
                  double* cells = habitat[0] + habitat.layout().offset(first);
                  for (std::size_t i = 0; i < values.size(); ++i) {
                    if (cells[i] != 0 && std::isnan(values[i]))
                      undefined = {first.column + i, first.row};
                    if (values[i] == 0) cells[i] = 0;
                  }
                });
  if (!undefined) return true;
  reading.diagnostics.error(
      entry.origin,
      fmt::format(
          "domain.habitat is undefined (NaN) at {}; write a condition, such as \"x^2 + y^2 < 1\"",
          reading.problem.grid.describe(*undefined)));
  return false;
}

}  // namespace

bool read_habitat(const Reading& reading, bool has_grid) {
  Problem& problem = reading.problem;
  Model& model = problem.model;
  const Entry& maps = reading.section("maps");
  const Entry* entry = reading.section("domain").find("habitat");
  if (entry == nullptr && maps.items.empty()) return has_grid;
  const std::size_t earlier_errors = reading.diagnostics.error_count();
  if (problem.grid.axes.empty())
    reading.diagnostics.error(maps.key_origin,
                              "[maps] need space; add a [domain] for them to cover");
  std::vector<MapSettings> settings;
  for (const Entry& map : maps.items) settings.push_back(read_map_settings(reading, map));
  const auto formula =
      entry != nullptr ? reading.expressions.read(*entry, {.place = true}) : std::nullopt;
  if (!has_grid || reading.diagnostics.error_count() > earlier_errors ||
      model.maps.size() < settings.size() || (entry != nullptr && !formula)) {
    model.habitat = model.graph.symbol();  // This only marks that there may be one.
    return false;
  }

  Fields habitat(Layout(problem.grid), 1);
  for (std::size_t row = 0; row < problem.grid.rows(); ++row)
    std::fill_n(habitat[0] + habitat.layout().offset({0, row}), problem.grid.columns(), 1);
  if (!load_maps(reading, settings, habitat) ||
      (formula && !apply_formula(reading, *entry, *formula, habitat)))
    return false;
  const Grid flat{problem.grid.axes};
  const double cells = std::round(integrate(habitat, flat, 1).front() / flat.cell_volume());
  if (cells == 0) {
    reading.diagnostics.error(
        entry != nullptr ? entry->origin : maps.key_origin,
        "no cell is habitat; it is where domain.habitat is true and every map has data");
    return false;
  }
  if (cells == static_cast<double>(problem.grid.cells())) return true;
  model.habitat = model.maps.emplace_back(model.graph.symbol());
  problem.maps.push_back(std::make_shared<Fields>(std::move(habitat)));
  return true;
}

}  // namespace ecotone
