#include "raster/side_files.hpp"

#include <fmt/format.h>

#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"
#include "raster/gdal_library.hpp"
#include "raster/signatures.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

std::string_view side_of(const MapFile& file, const std::string& ending) {
  const auto found = file.sides.find(ending);
  return found != file.sides.end() ? found->second.view() : "";
}

// Idrisi's header has fixed lines in a fixed order: the corners, and later the marker of gaps.
bool idrisi_header_lacks(const MapFile& file, std::string_view line) {
  return ends_in(file, ".rst") && file.sides.contains(".rdc") &&
         lower_case(std::string(side_of(file, ".rdc"))).find(line) == std::string::npos;
}

// GDAL reads around these faults without a word.
void refuse_unfinished_side_files(const MapFile& file) {
  if (!side_of(file, file.extension + "-wal").empty())
    throw InputError(
        "has edits that still lie in its -wal file; close the program that edits it, or open and "
        "close it once");
  if (const std::string_view notes = side_of(file, file.extension + ".aux.xml");
      notes.starts_with("<PAMDataset>") && notes.rfind("</PAMDataset>") == std::string::npos)
    throw InputError("has an .aux.xml file that is cut short; copy that again, or remove it");
  if (idrisi_header_lacks(file, "max. y"))
    throw InputError("has an .rdc file that is cut short before its corners; copy that again");
}

}  // namespace

// GDAL would take text for raw values, if another map's header lay beside it.
bool may_have_a_header(const MapFile& file) {
  return !file.sides.empty() && !ends_in(file, ".asc .txt .xyz .csv .tsv");
}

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
  const bool has_a_mask = starts_with_any(side_of(file, mask), {"II", "MM"});
  if (starts_with_any(bytes, {"\x89HDF", "CDF"}) || is_vtk(bytes) || ends_in(file, ".csv .tsv"))
    file.sides.clear();
  const bool is_opened = may_have_a_header(file) && keep_what_gdal_reads(file);
  // The reader of a damaged file looks at the others, to say what is missing.
  if (!is_opened && !has_a_signature_for_gdal(bytes) && !is_a_shapefile(bytes))
    std::erase_if(file.sides, [](const auto& side) { return side.first != ".prj"; });
  if (has_a_mask && !file.sides.contains(mask)) file.unread.push_back(mask);
}

void warn_of_unused_side_files(Raster& raster, const MapFile& file, const RasterChoice& choice) {
  for (const std::string& ending : file.unread)
    raster.warnings.push_back(
        fmt::format("has an unread {} file beside it; if that marks gaps or places the "
                    "map, save the map as GeoTIFF",
                    ending));
  if (idrisi_header_lacks(file, "flag def'n"))
    raster.warnings.emplace_back(
        "has an .rdc file that is cut short before its marker of gaps; copy that again");
  if (file.sides.contains(".prj") && raster.place && raster.place->crs.empty() &&
      choice.crs.empty())
    raster.warnings.emplace_back(
        "gets no coordinate system from the .prj file beside it; give one, as in crs = "
        "\"EPSG:32633\"");
}

}  // namespace ecotone
