#include "vtk/module/module.hpp"

#include "vtk/module/one_at_a_time.hpp"

namespace ecotone {
namespace {

void write_in_turn(const VtkCells& cells, const VtkFunctions::Append& append) {
  one_at_a_time([&] { write_vtk_cells(cells, append); });
}

VtkField read_in_turn(std::string_view bytes, const VtkFunctions::ChooseArray& choose) {
  VtkField field;
  one_at_a_time([&] { field = read_vtk_image(bytes, choose); });
  return field;
}

}  // namespace
}  // namespace ecotone

extern "C" [[gnu::visibility("default")]] const ecotone::VtkFunctions ecotone_vtk_functions{
    ecotone::write_in_turn, ecotone::read_in_turn};
