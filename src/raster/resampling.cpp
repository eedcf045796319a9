#include "raster/resampling.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

using Weights = std::vector<std::pair<std::size_t, double>>;
constexpr std::size_t beyond_the_map = SIZE_MAX;

// They are whole numbers, so that equal grids and even halves are exact.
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

// The cell spans `ends`, which are counted in points from the map's edge.
Weights weights_between(std::array<double, 2> ends, std::size_t points, Resampling method) {
  constexpr double round_off = 1e-6;
  for (double& end : ends)
    end = std::abs(end - std::round(end)) < round_off ? std::round(end) : end;
  const auto count = static_cast<double>(points);
  const double centre = (ends[0] + ends[1]) / 2;
  if (centre < 0 || centre >= count) return {{beyond_the_map, 1}};
  if (method == Resampling::nearest) return {{static_cast<std::size_t>(centre), 1}};
  if (method == Resampling::linear) {
    const double place = std::clamp(centre - 0.5, 0.0, count - 1);
    const auto below = static_cast<std::size_t>(place);
    const double share = place - std::floor(place);
    return share == 0 ? Weights{{below, 1}} : Weights{{below, 1 - share}, {below + 1, share}};
  }
  const std::array within{std::max(ends[0], 0.0), std::min(ends[1], count)};
  Weights weights;
  for (auto point = static_cast<std::size_t>(within[0]); static_cast<double>(point) < within[1];
       ++point) {
    const auto edge = static_cast<double>(point);
    weights.emplace_back(point, std::min(edge + 1, within[1]) - std::max(edge, within[0]));
  }
  if (within != ends)
    weights.emplace_back(beyond_the_map, (ends[1] - ends[0]) - (within[1] - within[0]));
  return weights;
}

std::vector<Weights> weights_along(std::size_t axis, std::size_t points,
                                   const std::optional<MapPlace>& place, const Grid& grid,
                                   Resampling method) {
  std::vector<Weights> all(axis == 0 ? grid.columns() : grid.rows());
  for (std::size_t cell = 0; cell < all.size(); ++cell) {
    if (!place) {
      all[cell] = weights_of(cell, all.size(), points, method);
      continue;
    }
    const auto [lower, upper] = place->ends[axis];
    const double per_length = static_cast<double>(points) / (upper - lower);
    const double centre = (grid.axes[axis].centre(cell) - lower) * per_length;
    const double half = grid.axes[axis].spacing() / 2 * per_length;
    all[cell] = weights_between({centre - half, centre + half}, points, method);
  }
  return all;
}

// The first point that is used, and the one after the last.
std::array<std::size_t, 2> points_in_use(const std::vector<Weights>& all) {
  std::array<std::size_t, 2> span{beyond_the_map, 0};
  for (const Weights& weights : all) {
    for (const auto& [point, weight] : weights) {
      if (point != beyond_the_map) span = {std::min(span[0], point), std::max(span[1], point + 1)};
    }
  }
  return {std::min(span[0], span[1]), span[1]};
}

Raster as_a_row(const Raster& column) {
  Raster row(column.rows, 1);
  for (std::size_t k = 0; k < column.rows; ++k)
    column.read(column.starts_north ? column.rows - 1 - k : k, 0, {&row.values[k], 1});
  return row;
}

}  // namespace

void require_a_readable_part(double columns, double rows) {
  constexpr double most_points = 2e9;
  if (columns * rows <= most_points) return;
  throw InputError(
      fmt::format("has {:.0f} x {:.0f} values within the domain, which is too many to read; "
                  "coarsen it, or crop "
                  "it with domain.map, domain.x and domain.y",
                  columns, rows));
}

Fields resample(const Raster& raster, const std::optional<MapPlace>& place, const Grid& grid,
                Resampling method, const RowFilter& filter) {
  if (grid.axes.size() == 1 && raster.rows > 1)
    return resample(as_a_row(raster), place, grid, method, filter);
  const auto extent_along = [&](std::size_t axis, std::size_t points) {
    const double share =
        place ? grid.axes[axis].length() / (place->ends[axis][1] - place->ends[axis][0]) : 1;
    return static_cast<double>(points) * std::min(share, 1.0);
  };
  require_a_readable_part(extent_along(0, raster.columns), extent_along(1, raster.rows));
  const std::vector<Weights> across = weights_along(0, raster.columns, place, grid, method);
  const std::vector<Weights> upward = weights_along(1, raster.rows, place, grid, method);
  const auto [first, end] = points_in_use(across);
  std::vector<double> line(end - first);
  std::size_t row_in_the_line = beyond_the_map;

  Fields fields(Layout(grid), 1);
  // Some formats are quick to read only in their own order.
  for (std::size_t turn = 0; turn < grid.rows(); ++turn) {
    const std::size_t row = raster.starts_north ? grid.rows() - 1 - turn : turn;
    std::vector<CellMean> means(grid.columns());
    for (const auto& [j, height] : upward[row]) {
      if (j != beyond_the_map && j != row_in_the_line && !line.empty()) {
        raster.read(row_in_the_line = j, first, line);
        filter(line);
      }
      for (std::size_t column = 0; column < means.size(); ++column) {
        for (const auto& [i, width] : across[column])
          means[column].add(std::max(i, j) == beyond_the_map ? NAN : line[i - first],
                            width * height);
      }
    }
    std::ranges::transform(means, fields[0] + fields.layout().offset({0, row}), &CellMean::value);
  }
  return fields;
}

}  // namespace ecotone
