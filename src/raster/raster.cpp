#include "raster/raster.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"
#include "raster/gdal_library.hpp"
#include "raster/projection.hpp"
#include "raster/side_files.hpp"
#include "raster/signatures.hpp"
#include "support/operating_system.hpp"

namespace ecotone {
namespace {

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

bool is_for_gdal(const MapFile& file) {
  const std::string_view bytes = file.bytes.view();
  if (bytes.starts_with("[general]") && !file.sides.contains(".gri"))
    throw InputError("is only the header of an R raster; put its .gri file beside it");
  return has_a_signature_for_gdal(bytes) ||
         (may_have_a_header(file) && open_by_gdal(file, GDAL_OF_RASTER));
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
  if (ends_in(file, ".hdr .rdc .sgrd .prj"))
    throw InputError(
        "only describes a map; name the file of its values, such as the .bil, .rst or .sdat");
  Raster raster = read_text_map(file, choice);
  if (raster.place && file.sides.contains(".prj"))
    raster.place->crs = crs_in_a_prj_file(file.sides.at(".prj").view());
  return raster;
}

}  // namespace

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
