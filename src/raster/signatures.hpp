// Tells a map's format from its first bytes, or from its ending.
#pragma once

#include <initializer_list>
#include <string_view>

#include "raster/raster.hpp"

namespace ecotone {

bool starts_with_any(std::string_view bytes, std::initializer_list<std::string_view> signatures);
bool is_a_shapefile(std::string_view bytes);
bool holds_polygons(std::string_view bytes);
bool has_a_signature_for_gdal(std::string_view bytes);

/// `endings` are in lower case, with spaces between them.
bool ends_in(const MapFile& file, std::string_view endings);

}  // namespace ecotone
