// The module that links VTK. It uses nothing of Ecotone's but headers.
#pragma once

#include "vtk/vtk_library.hpp"

namespace ecotone {

void write_vtk_cells(const VtkCells& cells, const VtkFunctions::Append& append);
VtkField read_vtk_image(std::string_view bytes, const VtkFunctions::ChooseArray& choose);

/// The field data that has an image's coordinate system, as WKT.
inline constexpr const char* crs_array = "crs";

}  // namespace ecotone
