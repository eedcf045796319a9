// Each cell's corners are moved into the map, and the cell is sampled evenly between them.
#include <algorithm>
#include <unordered_map>

#include "raster/projection.hpp"
#include "raster/resampling.hpp"

namespace ecotone {
namespace {

// It is counted in points from the map's south-western corner.
using MapPoint = std::array<double, 2>;

class RasterTiles {
 public:
  /// A map of the whole world has a `circumference`, in points.
  RasterTiles(const Raster& raster, const RowFilter& filter, std::optional<double> circumference)
      : raster_(raster), filter_(filter), circumference_(circumference) {}

  double at(MapPoint point) {
    if (circumference_) point[0] -= *circumference_ * std::floor(point[0] / *circumference_);
    if (!(point[0] >= 0 && point[0] < static_cast<double>(raster_.columns) && point[1] >= 0 &&
          point[1] < static_cast<double>(raster_.rows)))
      return NAN;
    const auto column = static_cast<std::size_t>(point[0]);
    const auto row = static_cast<std::size_t>(point[1]);
    const std::size_t first = column / width * width;
    if (stretches_.size() > most_stretches) stretches_.clear();
    std::vector<double>& stretch = stretches_[row * raster_.columns + first];
    if (stretch.empty()) {
      stretch.resize(std::min(width, raster_.columns - first));
      raster_.read(row, first, stretch);
      filter_(stretch);
    }
    return stretch[column - first];
  }

  double between(MapPoint point) {
    CellMean mean;
    for (unsigned corner = 0; corner < 4; ++corner) {
      const MapPoint centre{std::floor(point[0] - 0.5) + (corner & 1U) + 0.5,
                            std::floor(point[1] - 0.5) + (corner >> 1U) + 0.5};
      mean.add(at(centre),
               (1 - std::abs(point[0] - centre[0])) * (1 - std::abs(point[1] - centre[1])));
    }
    return mean.value();
  }

 private:
  static constexpr std::size_t width = 128;
  static constexpr std::size_t most_stretches = 100'000;

  const Raster& raster_;
  const RowFilter& filter_;
  std::optional<double> circumference_;
  std::unordered_map<std::size_t, std::vector<double>> stretches_;
};

// They are the south-western, south-eastern, north-western and north-eastern corners.
double mean_between(const std::array<MapPoint, 4>& corners, Resampling method, RasterTiles& tiles) {
  const auto point_at = [&](double across, double up) {
    MapPoint point{};
    for (const std::size_t axis : {0, 1}) {
      const double south = corners[0][axis] + across * (corners[1][axis] - corners[0][axis]);
      const double north = corners[2][axis] + across * (corners[3][axis] - corners[2][axis]);
      point[axis] = south + up * (north - south);
    }
    return point;
  };
  if (method == Resampling::nearest) return tiles.at(point_at(0.5, 0.5));
  if (method == Resampling::linear) return tiles.between(point_at(0.5, 0.5));
  const double diagonal = std::hypot(corners[3][0] - corners[0][0], corners[3][1] - corners[0][1]);
  if (!std::isfinite(diagonal)) return NAN;
  const auto samples = static_cast<int>(std::clamp(8 * diagonal, 8.0, 32.0));
  CellMean mean;
  for (int up = 0; up < samples; ++up) {
    for (int across = 0; across < samples; ++across)
      mean.add(tiles.at(point_at((across + 0.5) / samples, (up + 0.5) / samples)), 1);
  }
  return mean.value();
}

}  // namespace

Fields reproject(const Raster& raster, const MapPlace& place, const Grid& grid, Resampling method,
                 const RowFilter& filter) {
  const Reprojection way(grid.crs, place.crs);
  const bool is_in_degrees = facts_about(place.crs).is_in_degrees;
  const auto corners_on = [&](std::size_t line) {
    std::vector<double> xs(grid.columns() + 1);
    std::vector<double> ys(xs.size(),
                           grid.axes[1].lower + static_cast<double>(line) * grid.axes[1].spacing());
    for (std::size_t k = 0; k < xs.size(); ++k)
      xs[k] = grid.axes[0].lower + static_cast<double>(k) * grid.axes[0].spacing();
    way.move(xs, ys);
    return std::array{xs, ys};
  };
  Fields fields(Layout(grid), 1);
  const std::array counts{static_cast<double>(raster.columns), static_cast<double>(raster.rows)};
  const double turn = 360 / (place.ends[0][1] - place.ends[0][0]) * counts[0];
  const bool is_global = is_in_degrees && turn < counts[0] + 0.5;
  RasterTiles tiles(raster, filter,
                    is_global ? std::optional(std::min(turn, counts[0])) : std::nullopt);
  std::array lines{corners_on(0), corners_on(0)};
  for (std::size_t row = 0; row < grid.rows(); ++row) {
    lines = {std::move(lines[1]), corners_on(row + 1)};
    for (std::size_t column = 0; column < grid.columns(); ++column) {
      std::array<MapPoint, 4> corners{};
      // Longitudes may count from 0 or from -180, and a cell may lie across either seam.
      double nearest = (place.ends[0][0] + place.ends[0][1]) / 2;
      for (std::size_t k = 0; k < 8; ++k) {
        const std::size_t axis = k % 2;
        double value = lines[k / 4][axis][column + k / 2 % 2];
        if (is_in_degrees && axis == 0)
          nearest = value = nearest + std::remainder(value - nearest, 360);
        const auto [lower, upper] = place.ends[axis];
        corners[k / 2][axis] = (value - lower) / (upper - lower) * counts[axis];
      }
      fields[0][fields.layout().offset({column, row})] = mean_between(corners, method, tiles);
    }
  }
  return fields;
}

}  // namespace ecotone
