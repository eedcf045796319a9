#include "raster/raster.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"
#include "support/machine.hpp"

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
       {"CDF", "classic NetCDF; save it as NetCDF-4, which is HDF5"},
       {"\x1F\x8B", "compressed; unpack it"}}};
  for (const auto& [signature, what] : formats) {
    if (bytes.starts_with(signature)) throw InputError(fmt::format("is {}", what));
  }
}

Raster read_any(std::string_view bytes, const RasterChoice& choice) {
  if (bytes.starts_with("\x89HDF")) return read_hdf5_map(bytes, choice);
  if (!choice.dataset.empty())
    throw InputError("is not HDF5, and has no datasets; remove 'dataset'");
  if (bytes.starts_with("\x89PNG")) return pick_channel(read_png(bytes), choice.channel);
  for (const std::string_view signature : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (bytes.starts_with(signature)) return pick_channel(read_tiff(bytes), choice.channel);
  }
  refuse_other_formats(bytes);
  if (!choice.channel.empty())
    throw InputError("is no picture, and has no channels; remove 'channel'");
  return read_text_map(bytes);
}

}  // namespace

Raster::Raster(std::size_t its_columns, std::size_t its_rows, std::size_t its_bands)
    : columns(its_columns), rows(its_rows), bands(its_bands) {
  const double count =
      static_cast<double>(columns) * static_cast<double>(rows) * static_cast<double>(bands);
  if (count == 0) throw InputError("holds no values; save the map again");
  if (count * sizeof(double) > memory_limit() / 4)
    throw InputError(fmt::format(
        "has {} x {} values, which is too many for memory; crop or coarsen it", columns, rows));
  values.resize(columns * rows * bands);
}

Raster decode_raster(std::string_view bytes, const RasterChoice& choice) {
  Raster raster = read_any(bytes, choice);
  if (!choice.first_row.empty()) raster.starts_north = choice.first_row == "north";
  if (std::ranges::any_of(raster.values, [](double value) { return std::isinf(value); }))
    throw InputError("holds infinite values; make them no-data");
  return raster;
}

}  // namespace ecotone
