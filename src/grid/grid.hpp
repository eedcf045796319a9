#pragma once

#include <array>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace ecotone {

/// Equal cells on [lower, upper]; values live at their centres.
struct Axis {
  std::string name;
  double lower = 0;
  double upper = 1;
  std::size_t cells = 1;

  [[nodiscard]] double length() const { return upper - lower; }
  [[nodiscard]] double spacing() const { return length() / static_cast<double>(cells); }
  [[nodiscard]] double centre(std::size_t cell) const {
    return lower + (static_cast<double>(cell) + 0.5) * length() / static_cast<double>(cells);
  }
  [[nodiscard]] std::vector<double> centres() const;
  bool operator==(const Axis&) const = default;
};

struct Cell {
  std::size_t column = 0;
  std::size_t row = 0;

  [[nodiscard]] std::size_t along(std::size_t axis) const { return axis == 0 ? column : row; }
  /// The cell that has `index` along `axis`, in the same line as this one.
  [[nodiscard]] Cell with(std::size_t axis, std::size_t index) const {
    return axis == 0 ? Cell{index, row} : Cell{column, index};
  }
};

/// In a disc or a sphere the one axis is the radius, and each cell is a ring or a shell.
enum class Geometry { flat, disc, sphere };
inline constexpr std::array<std::string_view, 3> geometry_names{"flat", "disc", "sphere"};

/// A cell that a shore crosses or passes, with its measures over those of a whole cell.
struct CutCell {
  double volume = 1;
  std::array<double, 4> areas{1, 1, 1, 1};  ///< The lower and the upper face along x, and then y.
  bool operator==(const CutCell&) const = default;
};

/// By the cell's number, x fastest.
using CutCells = std::map<std::size_t, CutCell>;

/// A rectangle of cells, a row of them, or, with no axis, the single cell of a local model.
struct Grid {
  std::vector<Axis> axes;
  Geometry geometry = Geometry::flat;
  std::string crs{};  ///< On a map, this is the WKT of its coordinate system.
  std::shared_ptr<const CutCells> cut_cells{};  ///< It is null where all are whole.

  [[nodiscard]] std::size_t columns() const { return axes.empty() ? 1 : axes[0].cells; }
  [[nodiscard]] std::size_t rows() const { return axes.size() < 2 ? 1 : axes[1].cells; }
  [[nodiscard]] std::size_t cells() const { return columns() * rows(); }
  /// Cells are numbered with x fastest.
  [[nodiscard]] Cell cell_at(std::size_t number) const {
    return {number % columns(), number / columns()};
  }
  [[nodiscard]] bool is_radial() const { return geometry != Geometry::flat; }
  [[nodiscard]] bool has_a_hole() const { return is_radial() && axes[0].lower > 0; }
  /// The coordinate in which steady diffusion is linear: round a hole log(r) or -1/r, and else x.
  [[nodiscard]] double harmonic_coordinate(double x) const;
  [[nodiscard]] bool has_equal_cells() const { return !is_radial() && !cut_cells; }
  /// That of a whole cell of a flat grid.
  [[nodiscard]] double cell_volume() const;
  [[nodiscard]] double cell_volume(Cell cell) const;
  /// The area of a cell's lower or upper face times the spacing, over its volume.
  [[nodiscard]] double face_weight(Cell cell, std::size_t axis, std::size_t side) const;
  /// That of the circle or the sphere with this radius.
  [[nodiscard]] double area_at(double radius) const;
  /// "x = 47.9, y = 3"; empty without axes.
  [[nodiscard]] std::string describe(Cell cell) const;
  /// "900 x 900 cells", or "no space".
  [[nodiscard]] std::string describe() const;
  bool operator==(const Grid& other) const {
    return axes == other.axes && geometry == other.geometry && crs == other.crs;
  }
};

/// Finds the cell that holds a point, or is nearest to it.
class CentreFinder {
 public:
  explicit CentreFinder(const Grid& grid) : counts_{grid.columns(), grid.rows()} {
    for (std::size_t k = 0; k < grid.axes.size(); ++k) {
      lowers_[k] = grid.axes[k].lower;
      densities_[k] = 1 / grid.axes[k].spacing();
    }
  }

  /// The cell's number, x fastest, and whether the point is its centre but for round-off.
  [[nodiscard]] std::pair<std::size_t, bool> nearest_to(double x, double y) const {
    constexpr double round_off = 1e-9;
    std::array<std::size_t, 2> index{};
    bool is_at_the_centre = true;
    for (const std::size_t k : {0, 1}) {
      if (densities_[k] == 0) continue;
      const double place = ((k == 0 ? x : y) - lowers_[k]) * densities_[k];
      const auto last = static_cast<double>(counts_[k] - 1);
      index[k] = place > 0 ? static_cast<std::size_t>(place < last ? place : last) : 0;
      const double offset = place - static_cast<double>(index[k]) - 0.5;
      is_at_the_centre = is_at_the_centre && offset * offset < round_off * round_off;
    }
    return {index[1] * counts_[0] + index[0], is_at_the_centre};
  }

 private:
  std::array<std::size_t, 2> counts_;
  std::array<double, 2> lowers_{};
  std::array<double, 2> densities_{};
};

}  // namespace ecotone
