#include "continuation/typical_rate.hpp"

#include <algorithm>
#include <cmath>

#include "expression/spatial_derivative.hpp"

namespace ecotone {

namespace {

// Movement conserves totals, so the sums down a cell's columns leave the Jacobian of its reactions,
// and of what it adds through a total. That block is in the cell's own columns.
Matrix column_sums(const std::vector<SparseEntry>& jacobian, const Unknowns& unknowns,
                   const Grid& grid) {
  const Index in_cells = unknowns.in_cells();
  const Column volumes = unknowns.volumes_on(grid);
  Matrix sums = Matrix::Zero(unknowns.variables(), in_cells + unknowns.totals());
  for (const auto& [row, column, value] : jacobian) {
    if (row < in_cells)
      sums(row % unknowns.variables(), column) += volumes[row / unknowns.variables()] * value;
  }
  for (const auto& [row, column, value] : jacobian) {
    if (row >= in_cells && column < in_cells) sums.col(column) += value * sums.col(row);
  }
  for (Index column = 0; column < in_cells; ++column)
    sums.col(column) /= volumes[column / unknowns.variables()];
  return sums;
}

// An open boundary adds terms of the grid's own size to the two cells beside it.
bool is_inland(Cell cell, const Unknowns& unknowns, const Grid& grid) {
  const Layout layout(grid);
  for (std::size_t axis = 0; axis < grid.axes.size(); ++axis) {
    const std::size_t count = grid.axes[axis].cells;
    if (count < 5) continue;
    if (cell.along(axis) < 2 || cell.along(axis) + 2 >= count) return false;
    for (const int shift : {-2, -1, 1, 2}) {
      if (unknowns.index_of(0, layout.offset(source_of(cell, {axis, shift}, grid))) < 0)
        return false;
    }
  }
  return true;
}

std::vector<Index> sampled_cells(const Unknowns& unknowns, const Grid& grid) {
  constexpr Index samples = 211;
  const Index cells = std::ssize(unknowns.cells());
  std::vector<Index> all;
  std::vector<Index> inland;
  for (Index cell = 0; cell < cells; cell += 1 + cells / samples) {
    all.push_back(cell);
    if (is_inland(unknowns.cells()[cell], unknowns, grid)) inland.push_back(cell);
  }
  return inland.empty() ? all : inland;
}

Matrix slopes_of_species(const Matrix& all, Index species) {
  const Index algebraic = all.rows() - species;
  Matrix slopes = all.topLeftCorner(species, species);
  if (algebraic > 0)
    slopes -=
        all.topRightCorner(species, algebraic) * solve(all.bottomRightCorner(algebraic, algebraic),
                                                       all.bottomLeftCorner(algebraic, species));
  return slopes;
}

}  // namespace

double typical_rate_of(const std::vector<SparseEntry>& jacobian, const Unknowns& unknowns,
                       const Problem& problem, double spectral_bound) {
  // Reactions slower than this fraction of the longest wave's rate are round-off.
  constexpr double negligible = 1e-8;
  const Index count = unknowns.variables();
  const auto species = static_cast<Index>(problem.model.species_count());
  const Matrix sums = column_sums(jacobian, unknowns, problem.grid);
  double rate = 0;
  double fastest = 0;
  std::vector<double> leading;
  for (const Index cell : sampled_cells(unknowns, problem.grid)) {
    const Matrix slopes = slopes_of_species(sums.middleCols(cell * count, count), species);
    const Roots roots = eigenvalues_of(slopes);
    for (const Complex root : roots) {
      rate = std::max({rate, 1.5 * std::abs(root.imag()), 0.5 * root.real()});
      fastest = std::max(fastest, std::abs(root));
    }
    // A short wave grows as a species would on its own, where the others diffuse away.
    if (!roots.empty()) rate = std::max(rate, 0.5 * slopes.diagonal().maxCoeff());
    if (!roots.empty()) leading.push_back(std::abs(roots[0]));
  }
  std::ranges::sort(leading);
  if (!leading.empty()) rate = std::max(rate, leading[leading.size() / 2] / 4);
  const bool is_of_fourth_order =
      derivative_order(problem.model.graph, problem.movement_formulas()) > 1;
  const double of_longest_wave =
      spectral_bound /
      std::pow(std::max(problem.grid.columns(), problem.grid.rows()), is_of_fourth_order ? 4 : 2);
  // Taxis makes waves grow at the rate of its signal, however slow the follower's own. So do
  // cross-diffusion and kernels.
  if (!problem.is_splittable) rate = std::max(rate, fastest / 2);
  if (std::ranges::any_of(problem.movements, &Movement::is_carried))
    rate = std::max(rate, std::min(fastest, of_longest_wave) / 4);
  if (rate > negligible * of_longest_wave) return rate;
  return std::isnormal(of_longest_wave) ? of_longest_wave : std::max(rate, 1.0);
}

}  // namespace ecotone
