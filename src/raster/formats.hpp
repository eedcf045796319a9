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

Picture read_png(std::string_view bytes);
Picture read_tiff(std::string_view bytes);
/// What is wholly transparent has no data.
Raster pick_channel(Picture picture, const std::string& channel);

Raster read_hdf5_map(std::string_view bytes, const RasterChoice& choice);

/// An ESRI ASCII grid, or a table of numbers.
Raster read_text_map(std::string_view bytes);

}  // namespace ecotone
