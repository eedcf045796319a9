// Maps as their files hold them, before they meet a grid.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ecotone {

struct Raster {
  /// Throws an InputError where it is empty, or too large for memory.
  Raster(std::size_t its_columns, std::size_t its_rows, std::size_t its_bands = 1);

  std::size_t columns;
  std::size_t rows;
  std::size_t bands;
  std::vector<double> values;   ///< the bands of a point together; NaN where there is no data
  bool starts_north = true;     ///< otherwise the first row is the southern one
  std::optional<double> white;  ///< for whole numbers of up to 16 bits, the greatest
  bool is_picture = false;      ///< its values mean shares of `white`
  std::vector<std::array<double, 2>> extents;  ///< of each axis, where the file is a snapshot
  std::vector<std::string> warnings;
};

/// Which of a file's contents is the map.
struct RasterChoice {
  std::string dataset;    ///< of HDF5
  std::string channel;    ///< of a picture: a colour, "grey", "index", or a band's number from 1
  std::string first_row;  ///< "north" or "south"; by default as the format has it
};

/// One band. The format is known by the content. Throws an InputError whose message goes on from
/// the file's name.
Raster decode_raster(std::string_view bytes, const RasterChoice& choice);

}  // namespace ecotone
