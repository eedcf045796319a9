#include "vtk/module/module.hpp"

#include <mutex>

namespace ecotone {
namespace {

std::mutex turn;  // VTK's settings are global.

void write_in_turn(const VtkCells& cells, const VtkFunctions::Append& append) {
  const std::lock_guard lock(turn);
  write_vtk_cells(cells, append);
}

VtkField read_in_turn(std::string_view bytes, const VtkFunctions::ChooseArray& choose) {
  const std::lock_guard lock(turn);
  return read_vtk_image(bytes, choose);
}

}  // namespace
}  // namespace ecotone

extern "C" [[gnu::visibility("default")]] const ecotone::VtkFunctions ecotone_vtk_functions{
    ecotone::write_in_turn, ecotone::read_in_turn};
