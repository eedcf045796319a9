// The files that lie beside a map: its header, coordinate system, world file and mask.
#pragma once

#include "raster/raster.hpp"

namespace ecotone {

/// `file.sides` has all the files that share the map's name. The first takes out those that GDAL
/// may never see, and the second those that do not belong to the map.
void withhold_what_names_other_files(MapFile& file);
void keep_only_the_side_files(MapFile& file);

bool may_have_a_header(const MapFile& file);

void warn_of_unused_side_files(Raster& raster, const MapFile& file, const RasterChoice& choice);

}  // namespace ecotone
