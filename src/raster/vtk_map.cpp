// An array of a .vti file: a snapshot of Ecotone's, or a field that was edited in ParaView.
#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"
#include "vtk/vtk_library.hpp"

namespace ecotone {
namespace {

// The tag that begins a VTK XML file, or nothing.
std::string_view vtk_tag(std::string_view bytes) {
  const std::string_view head = bytes.substr(0, 4096);
  const std::size_t first = head.find("<VTKFile");
  return first == std::string::npos ? "" : head.substr(first, head.find('>', first) - first);
}

}  // namespace

bool is_vtk(std::string_view bytes) {
  return bytes.starts_with("# vtk DataFile") || !vtk_tag(bytes).empty();
}

Raster read_vtk_map(std::string_view bytes, const RasterChoice& choice) {
  const std::string_view tag = vtk_tag(bytes);
  if (tag.find("Collection") != std::string::npos)
    throw InputError("is a series of files; name one of them, such as snapshots/000001.vti");
  if (tag.find("\"ImageData\"") == std::string::npos &&
      tag.find("'ImageData'") == std::string::npos)
    throw InputError(
        "is one of VTK's files, but no .vti; in ParaView, save it as VTK ImageData, if need be "
        "after Resample To Image");
  VtkField field = vtk().read(bytes, [&](const std::vector<std::string>& names) {
    return choose_dataset(names, choice.dataset);
  });
  Picture picture{Raster(field.grid.columns(), field.grid.rows(), field.components)};
  picture.raster.values = std::move(field.values);
  Raster raster = pick_channel(std::move(picture), choice);
  const Axis& x = field.grid.axes[0];
  const Axis& y = field.grid.axes[1];
  raster.place = MapPlace{{{{x.lower, x.upper}, {y.lower, y.upper}}}, field.grid.crs};
  raster.starts_north = false;
  raster.is_snapshot = true;
  return raster;
}

}  // namespace ecotone
