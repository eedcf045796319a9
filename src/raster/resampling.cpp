#include "raster/resampling.hpp"

#include <algorithm>
#include <cmath>

namespace ecotone {
namespace {

// Whole numbers, so that equal grids and even halves are exact.
using Weights = std::vector<std::pair<std::size_t, double>>;

Weights weights_of(std::size_t cell, std::size_t cells, std::size_t points, Resampling method) {
  // In these units a point is 2 `cells` wide.
  const std::size_t centre = (2 * cell + 1) * points;
  if (method == Resampling::nearest) return {{centre / (2 * cells), 1}};
  if (method == Resampling::linear) {
    const std::size_t place = std::clamp(centre, cells, (2 * points - 1) * cells) - cells;
    const std::size_t below = place / (2 * cells);
    const std::size_t beyond = place % (2 * cells);
    if (beyond == 0) return {{below, 1}};
    return {{below, 2 * cells - beyond}, {below + 1, beyond}};
  }
  Weights weights;
  for (std::size_t point = cell * points / cells; point * cells < (cell + 1) * points; ++point) {
    weights.emplace_back(point, std::min((point + 1) * cells, (cell + 1) * points) -
                                    std::max(point * cells, cell * points));
  }
  return weights;
}

}  // namespace

Fields resample(const Raster& raster, const Grid& grid, Resampling method,
                std::optional<double> no_data) {
  const bool is_line = grid.axes.size() == 1;
  const std::size_t columns = is_line ? raster.values.size() : raster.columns;
  const std::size_t rows = raster.values.size() / columns;
  std::vector<Weights> across;
  for (std::size_t i = 0; i < grid.columns(); ++i)
    across.push_back(weights_of(i, grid.columns(), columns, method));

  Fields fields(Layout(grid), 1);
  for (std::size_t row = 0; row < grid.rows(); ++row) {
    const Weights upward = weights_of(row, grid.rows(), rows, method);
    for (std::size_t column = 0; column < grid.columns(); ++column) {
      // Differences from one of the values, so that equal ones have exactly that mean.
      double first = NAN;
      double sum = 0;
      double known = 0;
      double unknown = 0;
      for (const auto& [j, height] : upward) {
        for (const auto& [i, width] : across[column]) {
          const double value =
              raster.values[(raster.starts_north ? rows - 1 - j : j) * columns + i];
          if (std::isnan(value) || value == no_data) {
            unknown += width * height;
            continue;
          }
          if (known == 0) first = value;
          sum += width * height * (value - first);
          known += width * height;
        }
      }
      fields[0][fields.layout().offset({column, row})] =
          known < unknown ? NAN : first + sum / known;
    }
  }
  return fields;
}

}  // namespace ecotone
