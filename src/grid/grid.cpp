#include "grid/grid.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

namespace ecotone {
namespace {

CutCell measures_of(const Grid& grid, Cell cell) {
  if (!grid.cut_cells) return {};
  const auto found = grid.cut_cells->find(cell.row * grid.columns() + cell.column);
  return found == grid.cut_cells->end() ? CutCell() : found->second;
}

}  // namespace

std::vector<double> Axis::centres() const {
  std::vector<double> all(cells);
  for (std::size_t cell = 0; cell < cells; ++cell) all[cell] = centre(cell);
  return all;
}

double Grid::area_at(double radius) const {
  return std::numbers::pi * (geometry == Geometry::disc ? 2 * radius : 4 * radius * radius);
}

double Grid::harmonic_coordinate(double x) const {
  if (!has_a_hole()) return x;
  return geometry == Geometry::disc ? std::log(x) : -1 / x;
}

double Grid::cell_volume(Cell cell) const {
  if (is_radial()) {
    // Simpson's rule is exact for these areas.
    const double centre = axes[0].centre(cell.column);
    const double half = axes[0].spacing() / 2;
    return half / 3 * (area_at(centre - half) + 4 * area_at(centre) + area_at(centre + half));
  }
  return measures_of(*this, cell).volume * cell_volume();
}

double Grid::cell_volume() const {
  double volume = 1;
  for (const Axis& axis : axes) volume *= axis.spacing();
  return volume;
}

double Grid::face_weight(Cell cell, std::size_t axis, std::size_t side) const {
  if (is_radial()) {
    const double radius =
        axes[0].lower + static_cast<double>(cell.column + side) * axes[0].spacing();
    return area_at(radius) * axes[0].spacing() / cell_volume(cell);
  }
  const CutCell measures = measures_of(*this, cell);
  return measures.areas.at(2 * axis + side) / measures.volume;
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
  return counts + " cells" +
         (is_radial() ? fmt::format(" along the radius of a {}",
                                    geometry_names.at(static_cast<std::size_t>(geometry)))
                      : "");
}

}  // namespace ecotone
