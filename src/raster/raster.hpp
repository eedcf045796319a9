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
  std::vector<double> values;   ///< The bands of a point lie together. NaN means no data.
  bool starts_north = true;     ///< Otherwise the first row is the southern one.
  std::optional<double> white;  ///< Whole numbers of up to 16 bits have this greatest value.
  bool is_picture = false;      ///< Its values then mean fractions of `white`.
  std::vector<std::array<double, 2>> extents;  ///< A snapshot gives the ends of each axis.
  std::vector<std::string> warnings;
};

/// Which of a file's contents is the map.
struct RasterChoice {
  std::string dataset;  ///< It picks within an HDF5 file.
  /// It picks within a picture: a colour, "grey", "index", or a band's number from 1.
  std::string channel;
  std::string first_row;  ///< "north" or "south"; by default as the format has it
};

/// One band. The format is known by the content. Throws an InputError whose message goes on from
/// the file's name.
Raster decode_raster(std::string_view bytes, const RasterChoice& choice);

}  // namespace ecotone
