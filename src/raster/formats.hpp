// The readers behind `decode_raster`.
#pragma once

#include "raster/raster.hpp"

namespace ecotone {

/// A raster of any number of bands, and what they mean.
struct Picture {
  Raster raster;
  bool is_colour = false;  ///< The first three bands are red, green and blue.
  bool has_alpha = false;  ///< The last band is the opacity.
  /// Each has red, green, blue and alpha, up to 255.
  std::vector<std::array<double, 4>> palette{};
};

/// It has no need of GDAL, which takes longer to load than a small run takes.
Picture read_png(std::string_view bytes);
/// What is wholly transparent has no data.
Raster pick_channel(Picture picture, const RasterChoice& choice);

/// GeoTIFF, and the other rasters that GDAL may open.
Raster read_gdal_raster(const MapFile& file, const RasterChoice& choice);
/// Gives a picture that was read without GDAL its place and its gaps.
void apply_the_side_files(Raster& raster, const MapFile& file);

/// The short numbers or the doubles of a tag of a TIFF file's first picture, which GDAL does not
/// tell, or rounds.
std::vector<double> tiff_tag(std::string_view bytes, int tag);

inline constexpr const char* unknown_north =
    "has no dataset y, so its first row is taken as the northern one; say first_row = \"north\" or "
    "\"south\"";

/// Whether an HDF5 file names its dimensions, and is no snapshot.
bool is_netcdf(std::string_view bytes);
Raster read_netcdf_map(const MapFile& file, const RasterChoice& choice);
Raster read_hdf5_map(std::string_view bytes, const RasterChoice& choice);
/// The one that is `wanted`, or the only one. Throws an InputError that lists them.
std::string choose_dataset(std::vector<std::string> names, std::string wanted);

/// Whether it is any of VTK's files. Only a .vti can be read.
bool is_vtk(std::string_view bytes);
Raster read_vtk_map(std::string_view bytes, const RasterChoice& choice);

/// There are none in a GeoPackage that holds only a raster.
std::optional<Raster> read_polygons(const MapFile& file, const std::string& layer);

/// From a table of x, y and a value, if the points lie on an even grid.
std::optional<Raster> raster_of_points(const Raster& table, bool may_have_gaps);

/// An ESRI or a GRASS grid, a list of points, or a table of numbers. GDAL would read a word or an
/// empty cell in these as 0.
Raster read_text_map(const MapFile& file, const RasterChoice& choice);

}  // namespace ecotone
