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
  std::optional<double> fill{};  ///< It stands in a stack's gaps. NaN makes those cells no habitat.
};

/// It evaluates nothing, so it may come before the parameters.
RasterChoice read_raster_choice(const Reading& reading, const Entry& map);
MapSettings read_map_settings(const Reading& reading, const Entry& map);

/// Stretched over the grid, or else at `place`. Throws an InputError as a Raster does.
PlacedMap place_map(const Raster& raster, const std::optional<MapPlace>& place, const Grid& grid,
                    const MapSettings& settings);

/// The same for a stack, whose layers are all looked through. Its habitat is where any has data.
PlacedMap place_stack(const Raster& raster, const std::optional<MapPlace>& place, const Grid& grid,
                      const MapSettings& settings);
/// Checks the keys that only a stack has, and reads its `fill`.
void read_stack_settings(const Reading& reading, const Entry& map, MapSettings& settings);
/// Makes the name of that map stand for those layers, at their times. Throws as `place_map` does.
void drive_by_layers(const Reading& reading, const Entry& map, const RasterLayers& in_the_file,
                     std::shared_ptr<const StackLayers> layers);

/// Puts each on the grid, and clears `habitat` where one has no data. False after an error.
bool load_maps(const Reading& reading, const std::vector<MapSettings>& all, Fields& habitat);

}  // namespace ecotone
