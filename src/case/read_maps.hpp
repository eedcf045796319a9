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
};

MapSettings read_map_settings(const Reading& reading, const Entry& map);

/// Puts each on the grid, and clears `habitat` where one has no data. False after an error.
bool load_maps(const Reading& reading, const std::vector<MapSettings>& all, Fields& habitat);

}  // namespace ecotone
