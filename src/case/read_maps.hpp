// The section [maps].
#pragma once

#include "case/reading.hpp"
#include "raster/resampling.hpp"

namespace ecotone {

struct MapSettings {
  const Entry* file = nullptr;
  RasterChoice choice{};
  Resampling resampling = Resampling::average;
  std::optional<double> no_data{};
  std::optional<std::array<double, 2>> range{};
  std::map<double, double> classes{};  ///< NaN stands for no data.
  std::optional<double> other_classes{};
};

/// It evaluates nothing, so it may come before the parameters.
RasterChoice read_raster_choice(const Reading& reading, const Entry& map);
MapSettings read_map_settings(const Reading& reading, const Entry& map);

/// Stretched over the grid, or else at `place`. Throws an InputError as a Raster does.
PlacedMap place_map(const Raster& raster, const std::optional<MapPlace>& place, const Grid& grid,
                    const MapSettings& settings);

/// Puts each on the grid, and clears `habitat` where one has no data. False after an error.
bool load_maps(const Reading& reading, const std::vector<MapSettings>& all, Fields& habitat);

/// The ground that domain.map gives.
struct Site {
  const Raster* raster;
  MapPlace place;                 ///< It is in the domain's coordinate system.
  std::array<double, 2> spacing;  ///< It is that of the map's own points, or 0 for polygons.
};

/// There is none without that key. An error is thrown at once, since all else depends on it.
std::optional<Site> read_site(const Reading& reading);

}  // namespace ecotone
