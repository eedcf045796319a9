#include "problem/cut_cells.hpp"

#include "expression/evaluator.hpp"
#include "grid/fields.hpp"

namespace ecotone {
namespace {

// Within a cell, each coordinate runs from 0 to 1.
using Place = std::array<double, 2>;

class CellCutter {
 public:
  CellCutter(const Problem& problem, Node habitat)
      : grid_(problem.grid),
        layout_(grid_),
        mask_(problem.habitat()),
        formula_(problem.model.graph,
                 joined(problem.model.position, problem.model.parameter_symbols()), {habitat}),
        position_(grid_.axes.size()) {
    formula_.bind(problem.model.bound_parameters());
  }

  CutCells cut() {
    for (std::size_t index = 0; index < grid_.cells(); ++index) {
      const Cell cell = layout_.cell_at(index);
      if (!may_be_cut(cell)) continue;
      share_out_the_volume(cell);
      for (std::size_t face = 0; face < 2 * grid_.axes.size(); ++face)
        measure_the_face(cell, face / 2, face % 2);
    }
    // The bound keeps a spike of habitat from making the equations stiff.
    constexpr double least_volume = 0.2;
    for (auto& [index, cell] : cells_) cell.volume = std::max(cell.volume, least_volume);
    std::erase_if(cells_, [](const auto& entry) { return entry.second == CutCell(); });
    return cells_;
  }

 private:
  [[nodiscard]] std::optional<Cell> beside(Cell cell, std::size_t axis, int way) const {
    const std::size_t next = cell.along(axis) + way;
    if (axis >= grid_.axes.size() || next >= grid_.axes[axis].cells) return std::nullopt;
    return cell.with(axis, next);
  }
  [[nodiscard]] bool is_habitat(std::optional<Cell> cell) const {
    return cell && mask_[layout_.offset(*cell)] != 0;
  }
  // The cells around it, and itself.
  [[nodiscard]] std::vector<Cell> block_round(Cell cell) const {
    std::vector<Cell> block;
    for (int k = 0; k < 9; ++k) {
      const Cell other{cell.column + k % 3 - 1, cell.row + k / 3 - 1};
      if (other.column < layout_.columns && other.row < layout_.rows) block.push_back(other);
    }
    return block;
  }
  [[nodiscard]] bool may_be_cut(Cell cell) const {
    const bool is_at_a_side = cell.column == 0 || cell.column + 1 == layout_.columns ||
                              cell.row == 0 || cell.row + 1 == layout_.rows;
    for (int k = 0; k < 9 && !is_at_a_side; ++k) {
      if (is_habitat(Cell{cell.column + k % 3 - 1, cell.row + k / 3 - 1}) != is_habitat(cell))
        return true;
    }
    return is_at_a_side;
  }
  CutCell& entry_of(Cell cell) { return cells_[cell.row * layout_.columns + cell.column]; }

  bool holds(Cell cell, Place within) {
    for (std::size_t k = 0; k < position_.size(); ++k)
      position_[k] =
          grid_.axes[k].centre(cell.along(k)) + (within[k] - 0.5) * grid_.axes[k].spacing();
    return formula_(position_).front() != 0;
  }

  // The habitat's share of the line through a cell along `axis`, at `across` on the other axis.
  // With a `shift`, it lies so many cells further on.
  double share_of_a_line(Cell cell, std::size_t axis, double across, int shift = 0) {
    constexpr int halvings = 28;
    constexpr double margin = 1e-9;
    const auto holds_at = [&](double along) {
      return holds(cell, axis == 0 ? Place{along + shift, across} : Place{across, along + shift});
    };
    const bool in_the_middle = holds_at(0.5);
    double share = in_the_middle ? 1 : 0;
    for (const double way : {-1, 1}) {
      if (holds_at(0.5 + way * (0.5 - margin)) == in_the_middle) continue;
      double distance = 0.25;
      for (int k = 0; k < halvings; ++k)
        distance += std::ldexp(holds_at(0.5 + way * distance) == in_the_middle ? 1 : -1, -3 - k);
      share += (in_the_middle ? -1 : 1) * (0.5 - distance);
    }
    return share;
  }

  // Of the two directions, the lines that cross the shore more often give the smoother sum.
  double volume_of(Cell cell) {
    constexpr int lines = 8;
    if (grid_.axes.size() == 1) return share_of_a_line(cell, 0, 0.5);
    std::pair<int, double> best{-1, 0};
    for (const std::size_t axis : {0, 1}) {
      std::pair<int, double> found{0, 0};
      for (int k = 0; k < lines; ++k) {
        const double share = share_of_a_line(cell, axis, (k + 0.5) / lines);
        found = {found.first + (share > 0 && share < 1 ? 1 : 0), found.second + share / lines};
      }
      best = std::max(best, found);
    }
    return best.second;
  }

  // A face on the shore itself is looked at from just within the cell.
  double area_of(Cell cell, std::size_t axis, std::size_t side, int shift = 0) {
    constexpr double margin = 1e-9;
    const double across = side == 0 ? margin : 1 - margin;
    if (grid_.axes.size() == 1) return holds(cell, {across, 0.5}) ? 1 : 0;
    return share_of_a_line(cell, 1 - axis, across, shift);
  }

  // Where the formula holds at a centre outside the habitat, a map has ended it.
  bool is_a_sliver(Cell cell) { return !is_habitat(cell) && !holds(cell, {0.5, 0.5}); }

  // A sliver goes to its neighbours in proportion to the faces that it shares with them, or else to
  // those at its corners.
  void share_out_the_volume(Cell cell) {
    if (is_habitat(cell)) entry_of(cell).volume += volume_of(cell) - 1;
    if (!is_a_sliver(cell)) return;
    constexpr double at_a_corner = 1e-9;
    std::vector<std::pair<Cell, double>> heirs;
    double sum = 0;
    for (const Cell other : block_round(cell)) {
      if (!is_habitat(other)) continue;
      const std::size_t axis = other.row == cell.row ? 0 : 1;
      const bool shares_a_face = other.row == cell.row || other.column == cell.column;
      const std::size_t side = other.along(axis) > cell.along(axis) ? 1 : 0;
      sum +=
          heirs.emplace_back(other, at_a_corner + (shares_a_face ? area_of(cell, axis, side) : 0))
              .second;
    }
    const double volume = heirs.empty() ? 0 : volume_of(cell);
    for (const auto& [heir, claim] : heirs) entry_of(heir).volume += volume * claim / sum;
  }

  [[nodiscard]] bool is_open(std::optional<Cell> cell, std::size_t axis, std::size_t side) const {
    if (!cell || !is_habitat(cell)) return false;
    const std::optional<Cell> beyond = beside(*cell, axis, side == 0 ? -1 : 1);
    return !beyond || is_habitat(beyond);
  }

  void add_area(Cell cell, std::size_t axis, std::size_t side, double area) {
    entry_of(cell).areas.at(2 * axis + side) += area;
    if (const auto beyond = beside(cell, axis, side == 0 ? -1 : 1))
      entry_of(*beyond).areas.at(2 * axis + 1 - side) += area;
  }

  // An open face reaches along its line, through the faces of slivers, to the shore, even beyond a
  // side. A uniform flow along a straight shore then leaves each cell as it came. A line that meets
  // no shore nearby runs beside it, and gives only the next face.
  double extension_of(Cell cell, std::size_t axis, std::size_t side, int way) {
    constexpr int most_faces = 12;
    double sum = 0;
    std::optional<Cell> next = beside(cell, 1 - axis, way);
    if (!next) return 0;
    for (int k = 1; k <= most_faces && !is_open(next, axis, side); ++k) {
      const auto is_beside_a_sliver = [&](Cell own) {
        return is_a_sliver(own) || is_a_sliver(beside(own, axis, side == 0 ? -1 : 1).value_or(own));
      };
      const double area =
          !next || is_beside_a_sliver(*next) ? area_of(cell, axis, side, k * way) : 0;
      sum += area;
      if (area < 1) return sum;
      if (next) next = beside(*next, 1 - axis, way);
    }
    return std::min(sum, 1.0);
  }

  void measure_the_face(Cell cell, std::size_t axis, std::size_t side) {
    if (side == 0 && cell.along(axis) > 0) return;  // It is the upper face of the cell before.
    if (!is_open(cell, axis, side)) return;
    add_area(cell, axis, side,
             area_of(cell, axis, side) - 1 + extension_of(cell, axis, side, -1) +
                 extension_of(cell, axis, side, 1));
  }

  const Grid& grid_;
  Layout layout_;
  const double* mask_;
  Evaluator formula_;
  std::vector<double> position_;
  CutCells cells_;
};

// The two sides of a periodic axis share their faces.
void join_the_sides(CutCells& cells, const Grid& grid, std::size_t axis) {
  const std::size_t count = grid.axes[axis].cells;
  const auto index_of = [&](Cell cell) { return cell.row * grid.columns() + cell.column; };
  for (std::size_t line = 0; line < grid.cells() / count; ++line) {
    const std::size_t first = index_of(Cell{line, line}.with(axis, 0));
    const std::size_t last = index_of(Cell{line, line}.with(axis, count - 1));
    if (!cells.contains(first) && !cells.contains(last)) continue;
    double& lower = cells[first].areas.at(2 * axis);
    double& upper = cells[last].areas.at(2 * axis + 1);
    lower = upper = std::min(lower, upper);
  }
}

}  // namespace

void cut_the_cells(Problem& problem, Node habitat) {
  const Model& model = problem.model;
  const auto counts_faces = [](const Movement& movement) {
    return movement.shore.is_open() && movement.shore.kind != Boundary::Kind::fixed_value;
  };
  if (problem.habitat() == nullptr || problem.scheme == Scheme::splitting ||
      problem.grid.is_radial() || problem.has_noise() || !problem.convolutions.empty() ||
      std::ranges::any_of(problem.movements, counts_faces) ||
      !model.is_of_the_position_alone(habitat))
    return;
  CutCells cells = CellCutter(problem, habitat).cut();
  if (cells.empty()) return;
  for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis) {
    if (problem.is_periodic(axis)) join_the_sides(cells, problem.grid, axis);
  }
  problem.grid.cut_cells = std::make_shared<CutCells>(std::move(cells));
  problem.is_splittable = false;
}

}  // namespace ecotone
