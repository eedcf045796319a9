#include "raster/raster.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"
#include "raster/gdal_library.hpp"
#include "raster/projection.hpp"
#include "support/operating_system.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

using namespace std::string_view_literals;

void refuse_other_formats(std::string_view bytes) {
  constexpr std::array<std::pair<std::string_view, const char*>, 7> formats{
      {{"\xFF\xD8\xFF", "a JPEG picture, whose values are blurred; save it as PNG"},
       {"GIF8", "a GIF picture; save it as PNG"},
       {"BM", "a BMP picture; save it as PNG"},
       {"PK\x03\x04", "a workbook or an archive; save the sheet as CSV, or unpack the archive"},
       {"\xD0\xCF\x11\xE0", "a workbook; save the sheet as CSV"},
       {"<", "XML, which may point to other files; save the map itself, as GeoTIFF"},
       {"\x1F\x8B", "compressed; unpack it"}}};
  for (const auto& [signature, what] : formats) {
    if (bytes.starts_with(signature)) throw InputError(fmt::format("is {}", what));
  }
}

bool starts_with_any(std::string_view bytes, std::initializer_list<std::string_view> signatures) {
  return std::ranges::any_of(signatures,
                             [&](std::string_view one) { return bytes.starts_with(one); });
}

bool is_a_shapefile(std::string_view bytes) { return bytes.starts_with("\0\0\x27\x0A"sv); }

bool holds_polygons(std::string_view bytes) {
  const std::size_t first = bytes.find_first_not_of(" \t\r\n\xEF\xBB\xBF");
  return bytes.substr(std::min(first, bytes.size())).starts_with('{') || is_a_shapefile(bytes) ||
         bytes.starts_with("SQLite format 3");
}

bool has_a_signature_for_gdal(std::string_view bytes) {
  return starts_with_any(
      bytes, {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv, "EHFA_HEADER"sv, "\0\0\0\x0CjP  "sv,
              "DSAA"sv, "DSBB"sv, "DSRB"sv, "[general]"sv, "SQLite format 3"sv});
}

bool ends_in(const MapFile& file, std::string_view endings) {
  return std::ranges::count(split(endings, ' '), lower_case(file.extension)) > 0;
}

// GDAL would take text for raw values, if another map's header lay beside it.
bool may_have_a_header(const MapFile& file) {
  return !file.sides.empty() && !ends_in(file, ".asc .txt .xyz .csv .tsv");
}

bool is_for_gdal(const MapFile& file) {
  const std::string_view bytes = file.bytes.view();
  if (bytes.starts_with("[general]") && !file.sides.contains(".gri"))
    throw InputError("is only the header of an R raster; put its .gri file beside it");
  return has_a_signature_for_gdal(bytes) ||
         (may_have_a_header(file) && open_by_gdal(file, GDAL_OF_RASTER));
}

void refuse_unfinished_side_files(const MapFile& file) {
  const auto side = [&](const char* ending) {
    const auto found = file.sides.find(file.extension + ending);
    return found != file.sides.end() ? found->second.view() : "";
  };
  if (!side("-wal").empty())
    throw InputError(
        "has edits that still lie in its -wal file; close the program that edits it, or open and "
        "close it once");
  // GDAL ignores such a file without a word.
  if (const std::string_view notes = side(".aux.xml");
      notes.starts_with("<PAMDataset>") && notes.rfind("</PAMDataset>") == std::string::npos)
    throw InputError("has an .aux.xml file that is cut short; copy that again, or remove it");
}

void warn_of_unused_side_files(Raster& raster, const MapFile& file, const RasterChoice& choice) {
  for (const std::string& ending : file.unread)
    raster.warnings.push_back(
        fmt::format("has an unread {} file beside it; if that marks gaps or places the "
                    "map, save the map as GeoTIFF",
                    ending));
  if (file.sides.contains(".prj") && raster.place && raster.place->crs.empty() &&
      choice.crs.empty())
    raster.warnings.emplace_back(
        "gets no coordinate system from the .prj file beside it; give one, as in crs = "
        "\"EPSG:32633\"");
}

Raster read_any(const MapFile& file, const RasterChoice& choice) {
  const std::string_view bytes = file.bytes.view();
  if (bytes.starts_with("\x89HDF") && !is_netcdf(bytes)) return read_hdf5_map(bytes, choice);
  if (starts_with_any(bytes, {"\x89HDF", "CDF"})) return read_netcdf_map(file, choice);
  if (is_vtk(bytes)) return read_vtk_map(bytes, choice);
  if (holds_polygons(bytes)) {
    if (auto polygons = read_polygons(file, choice.dataset)) return *polygons;
  }
  if (!choice.dataset.empty() && !bytes.empty())
    throw InputError("is not HDF5, NetCDF or VTK, and has no datasets; remove 'dataset'");
  if (bytes.starts_with("\x89PNG")) {
    Raster raster = pick_channel(read_png(bytes), choice);
    if (!file.sides.empty()) apply_the_side_files(raster, file);
    return raster;
  }
  if (is_for_gdal(file)) return read_gdal_raster(file, choice);
  refuse_other_formats(bytes);
  Raster raster = read_text_map(file, choice);
  if (raster.place && file.sides.contains(".prj"))
    raster.place->crs = crs_in_a_prj_file(file.sides.at(".prj").view());
  return raster;
}

}  // namespace

// Overviews and Erdas's .aux files name other files, which GDAL would look for on the disk.
void withhold_what_names_other_files(MapFile& file) {
  std::erase_if(file.sides, [&](const auto& side) {
    const bool is_an_aux = side.first.ends_with(".aux");
    if (is_an_aux && side.second.view().starts_with("EHFA")) file.unread.push_back(side.first);
    return is_an_aux || side.first.ends_with(".ovr");
  });
}

// GDAL names the side files of the formats that it opens. Of the others, only text has one.
void keep_only_the_side_files(MapFile& file) {
  const std::string_view bytes = file.bytes.view();
  refuse_unfinished_side_files(file);
  const std::string mask = file.extension + ".msk";
  const bool has_a_mask =
      file.sides.contains(mask) && starts_with_any(file.sides.at(mask).view(), {"II", "MM"});
  if (starts_with_any(bytes, {"\x89HDF", "CDF"}) || is_vtk(bytes) || ends_in(file, ".csv .tsv"))
    file.sides.clear();
  const bool is_opened = may_have_a_header(file) && keep_what_gdal_reads(file);
  // The reader of a damaged file looks at the others, to say what is missing.
  if (!is_opened && !has_a_signature_for_gdal(bytes) && !is_a_shapefile(bytes))
    std::erase_if(file.sides, [](const auto& side) { return side.first != ".prj"; });
  if (has_a_mask && !file.sides.contains(mask)) file.unread.push_back(mask);
}

Raster::Raster(std::size_t its_columns, std::size_t its_rows, RowReader reader)
    : columns(its_columns), rows(its_rows), reader_(std::move(reader)) {}

void Raster::read(std::size_t row, std::size_t first, std::span<double> to) const {
  if (starts_north) row = rows - 1 - row;
  if (reader_) return reader_(row, first, to);
  std::copy_n(&values[row * columns + first], to.size(), to.begin());
}

Raster::Raster(std::size_t its_columns, std::size_t its_rows, std::size_t its_bands)
    : columns(its_columns), rows(its_rows), bands(its_bands) {
  const double count =
      static_cast<double>(columns) * static_cast<double>(rows) * static_cast<double>(bands);
  if (count == 0) throw InputError("holds no values; save the map again");
  constexpr double few = 1e6;  // Asking for the limit takes longer than reading a row.
  if (count > few && count * sizeof(double) > memory_limit() / 4)
    throw InputError(fmt::format(
        "has {} x {} values, which is too many for memory; crop or coarsen it", columns, rows));
  values.resize(columns * rows * bands);
}

Raster decode_raster(const MapFile& file, const RasterChoice& choice) {
  take_gdals_warnings();
  Raster raster = read_any(file, choice);
  std::ranges::move(take_gdals_warnings(), std::back_inserter(raster.warnings));
  warn_of_unused_side_files(raster, file, choice);
  if (choice.is_a_stack && !raster.layers)
    throw InputError(
        "has no layers in time; save them in one NetCDF or GeoTIFF file, or remove 'times'");
  if (!choice.first_row.empty()) raster.starts_north = choice.first_row == "north";
  if (choice.crs.empty()) return raster;
  if (!raster.place) throw InputError("has no coordinates; remove 'crs'");
  raster.place->crs = crs_called(choice.crs);
  if (raster.place->crs.empty())
    throw InputError("has an unknown crs; write a code such as \"EPSG:4326\"");
  return raster;
}

}  // namespace ecotone
