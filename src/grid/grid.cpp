#include "grid/grid.hpp"

#include <fmt/core.h>

namespace ecotone {

std::vector<double> Axis::centres() const {
  std::vector<double> all(cells);
  for (std::size_t cell = 0; cell < cells; ++cell) all[cell] = centre(cell);
  return all;
}

double Grid::cell_volume() const {
  double volume = 1;
  for (const Axis& axis : axes) volume *= axis.spacing();
  return volume;
}

std::string Grid::describe(Cell cell) const {
  std::string place;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    place += fmt::format("{}{} = {:.6g}", i > 0 ? ", " : "", axes[i].name,
                         axes[i].centre(cell.along(i)));
  }
  return place;
}

std::string Grid::describe() const {
  if (axes.empty()) return "no space";
  std::string counts;
  for (const Axis& axis : axes)
    counts += fmt::format("{}{}", counts.empty() ? "" : " x ", axis.cells);
  return counts + " cells";
}

}  // namespace ecotone
