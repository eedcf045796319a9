// Maps as their files hold them, before they meet a grid.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "grid/fields.hpp"
#include "support/file_bytes.hpp"

namespace ecotone {

/// A map's file, with those that belong beside it.
struct MapFile {
  std::string extension;
  FileBytes bytes;
  std::map<std::string, FileBytes> sides{};  ///< The key follows the stem, as ".tif.aux.xml" does.
  /// The endings of those that may mark gaps, but are not read.
  std::vector<std::string> unread{};
};

/// Where a map lies.
struct MapPlace {
  std::array<std::array<double, 2>, 2> ends;  ///< Each axis has a lower and an upper one.
  std::string crs{};                          ///< It is WKT, or empty where it is unknown.
};

/// The layers of a map that varies in time.
struct RasterLayers {
  std::size_t count = 1;
  /// From then on the raster reads that layer.
  std::function<void(std::size_t)> select;
  std::vector<double> times{};  ///< They are those of the file's own axis, if it has one.
  std::string unit{};           ///< It is theirs, such as "days since 2001-01-01".
};

struct Raster {
  /// Throws an InputError where it is empty, or too large for memory.
  Raster(std::size_t its_columns, std::size_t its_rows, std::size_t its_bands = 1);

  using RowReader = std::function<void(std::size_t row, std::size_t first, std::span<double> to)>;
  /// One that stays in its file, and has no `values`.
  Raster(std::size_t its_columns, std::size_t its_rows, RowReader reader);

  /// Some values of one row, from the column `first` on. Rows count from the south.
  void read(std::size_t row, std::size_t first, std::span<double> to) const;

  std::size_t columns;
  std::size_t rows;
  std::size_t bands = 1;
  std::vector<double> values;   ///< The bands of a point lie together. NaN means no data.
  bool starts_north = true;     ///< Otherwise the first row is the southern one.
  std::optional<double> white;  ///< Whole numbers of up to 16 bits have this greatest value.
  bool is_picture = false;      ///< Its values then mean fractions of `white`.
  bool is_snapshot = false;     ///< Its place is then a domain of Ecotone's.
  std::optional<MapPlace> place;
  /// Polygons have no points. This gives the share of each cell that lies inside them.
  std::function<Fields(const MapPlace&, const Grid&)> cover;
  std::optional<RasterLayers> layers;  ///< A stack has them.
  std::vector<std::string> warnings;

 private:
  RowReader reader_;
};

/// Which of a file's contents is the map.
struct RasterChoice {
  std::string dataset;  ///< It picks a variable, or a layer of polygons.
  /// It picks a colour, "grey", "index", or the number of a band or a month, from 1.
  std::string channel;
  std::string first_row;          ///< "north" or "south"; by default as the format has it
  std::string headings;           ///< A table's are on "none", "columns", "rows" or "both".
  std::string crs;                ///< It replaces the file's own.
  std::optional<bool> unpacks;    ///< Whether a scale and an offset are applied.
  std::optional<double> no_data;  ///< One more marker, which is compared before they are.
  bool has_classes = false;       ///< A palette then gives its index.
  bool has_a_range = false;
  bool is_a_stack = false;  ///< All its bands or layers are wanted, each in its turn.

  auto operator<=>(const RasterChoice&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// One band. The format is known by the content. It and its readers throw an InputError whose
/// message goes on from the file's name. One thread at a time may use any raster.
Raster decode_raster(const MapFile& file, const RasterChoice& choice);

/// Within Python, others may use the same GDAL. After this it keeps all its drivers and file
/// systems, and is shut in only while it has a map open.
void share_gdal_with_the_host();

}  // namespace ecotone
