#include "analysis/phase_plane.hpp"

#include <algorithm>
#include <cmath>
#include "analysis/samples.hpp"

#include "problem/constraint_solver.hpp"

namespace ecotone {

std::optional<PhasePlane> phase_plane(const Model& model,
                                      const std::vector<std::array<double, 2>>& ranges) {
  if (model.species_count() != 2 || model.graph.depends_on(model.equations(), {model.time}))
    return std::nullopt;
  constexpr std::size_t cells = 160;
  Grid grid;
  for (const std::size_t i : {0, 1}) {
    const auto [least, greatest] = ranges[i];
    const double size = std::max(std::abs(least), std::abs(greatest));
    const double margin = greatest - least > constant_total * size ? 0.15 * (greatest - least)
                                                                   : (size > 0 ? size / 2 : 1);
    const double lower =
        model.variables[i].is_signed ? least - margin : std::max(least - margin, 0.0);
    grid.axes.push_back({i == 0 ? "x" : "y", lower, greatest + margin, cells});
  }

  const Model prompt = model.without_delays();
  const Nodes symbols = cell_symbols(prompt);
  Evaluator rates(prompt.graph, joined(symbols, prompt.parameter_symbols()), prompt.equations());
  std::vector<double> cell(symbols.size());
  rates(joined(cell, prompt.parameter_values()));
  std::optional<ConstraintSolver> constraints;
  if (prompt.has_constraints()) constraints.emplace(prompt);

  PhasePlane plane{grid, Fields(Layout(grid), 2)};
  for (std::size_t at = 0; at < cells * cells; ++at) {
    const Cell place{at % cells, at / cells};
    for (std::size_t i = 0; i < ranges.size(); ++i) {
      cell[i] = i < 2 ? grid.axes[i].centre(place.along(i)) : ranges[i][0];
    }
    bool is_met = !constraints || constraints->solve(cell);
    for (std::size_t i = 2; i < ranges.size(); ++i)
      is_met = is_met && (cell[i] >= 0 || model.variables[i].is_signed);
    const std::vector<double>& values = rates(cell);
    for (const std::size_t i : {0, 1})
      plane.rates[i][plane.rates.layout().offset(place)] = is_met ? values[i] : NAN;
  }
  return plane;
}

}  // namespace ecotone
