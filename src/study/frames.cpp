#include "study/frames.hpp"

#include <algorithm>

namespace ecotone {

Lattice lattice_of(const Problem& problem) {
  std::array<bool, 2> is_periodic{};
  for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis)
    is_periodic[axis] = problem.first_mover().is_periodic(axis);
  Grid grid = problem.grid;
  // A plane that is one cell wide is a line.
  if (grid.columns() == 1 && grid.rows() > 1) {
    std::swap(grid.axes[0], grid.axes[1]);
    std::swap(is_periodic[0], is_periodic[1]);
  }
  return {grid, is_periodic};
}

double greatest_mean_of(const std::vector<double>& totals, const Problem& problem) {
  double greatest = 0;
  for (const double total : totals) greatest = std::max(greatest, std::abs(total));
  return greatest / problem.habitat_area();
}

}  // namespace ecotone
