#include "methods/cell_lines.hpp"

#include "operator/stencil.hpp"

namespace ecotone {
namespace {

std::size_t axis_of_lines(const Problem& problem) {
  const auto rank = [&](std::size_t axis) {
    const bool drifts = std::ranges::any_of(problem.movements, [&](const Movement& movement) {
      return !movement.drift.empty() &&
             problem.model.graph.constant_value(movement.drift[axis]) != 0.0;
    });
    return problem.is_periodic(axis) ? (drifts ? 2 : 1) : 0;
  };
  return rank(1) > rank(0) ? 1 : 0;
}

}  // namespace

CellLines::CellLines(const Problem& problem) : axis(axis_of_lines(problem)) {
  const Grid& grid = problem.grid;
  const Layout layout(grid);
  const double* habitat = problem.habitat();
  const std::size_t length = grid.axes[axis].cells;
  const std::array is_periodic{problem.is_periodic(0), problem.is_periodic(1)};
  std::vector<Cell> cells;
  for (std::size_t line = 0; line < grid.axes[1 - axis].cells; ++line) {
    const auto cell_at = [&](std::size_t i) { return Cell{line, line}.with(axis, i % length); };
    const auto is_habitat = [&](std::size_t i) {
      return habitat == nullptr || habitat[layout.offset(cell_at(i))] != 0;
    };
    // A periodic line begins at a gap, so that no span is cut by the sides.
    std::size_t start = 0;
    while (is_periodic[axis] && start < length && is_habitat(start)) ++start;
    for (std::size_t i = start; i < start + length; ++i) {
      if (!is_habitat(i)) continue;
      if (i == start || !is_habitat(i - 1))
        spans.push_back({size(), 0, start == length && length > 1});
      ++spans.back().count;
      cells.push_back(cell_at(i));
      offsets.push_back(layout.offset(cells.back()));
      volumes.push_back(grid.cut_cells ? grid.cell_volume(cells.back()) / grid.cell_volume() : 1);
    }
  }
  const auto none = static_cast<std::uint32_t>(size());
  std::vector<std::uint32_t> number_at(layout.field_size, none);
  for (std::uint32_t k = 0; k < none; ++k) number_at[offsets[k]] = k;
  links.resize(size());
  for (std::size_t k = 0; k < size(); ++k) {
    for (const Side side : {before, after, below, above}) {
      Shift shift{side < below ? axis : 1 - axis, side % 2 == 0 ? -1 : 1};
      links[k].wraps[side] = !neighbour_of(cells[k], shift, grid);
      shift.wraps = is_periodic[shift.axis];
      const std::optional<Cell> next = neighbour_of(cells[k], shift, grid);
      links[k].next[side] = next ? number_at[layout.offset(*next)] : none;
    }
  }
}

}  // namespace ecotone
