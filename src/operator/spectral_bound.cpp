// The Jacobian has a block for each pair of variables. The matrix of those blocks' norms has a
// spectral radius no smaller than the Jacobian's own (Ostrowski 1961). The norm is the greatest sum
// of a row's magnitudes.
#include "operator/spectral_bound.hpp"

namespace ecotone {
namespace {

// The norms of the blocks, for the variables and then the totals. The row of an algebraic variable
// or of a total says how far it follows the others.
Matrix block_norms(const std::vector<SparseEntry>& jacobian, const Unknowns& unknowns,
                   Index species) {
  const Index variables = unknowns.variables();
  const Index kinds = variables + unknowns.totals();
  const Index in_cells = unknowns.in_cells();
  const auto kind_of = [&](Index i) {
    return i < in_cells ? i % variables : variables + i - in_cells;
  };

  // Entries for a cell's own unknowns may cancel, so they are summed with their signs.
  Matrix own = Matrix::Zero(in_cells, kinds);
  Matrix others = Matrix::Zero(in_cells + unknowns.totals(), kinds);
  for (const auto& [row, column, value] : jacobian) {
    if (row < in_cells && (column >= in_cells || column / variables == row / variables)) {
      own(row, kind_of(column)) += value;
    } else if (row != column) {
      others(row, kind_of(column)) += std::abs(value);
    }
  }

  const Index algebraic = variables - species;
  Matrix norms = Matrix::Zero(kinds, kinds);
  norms.bottomRows(unknowns.totals()) = others.bottomRows(unknowns.totals());
  for (Index first = 0; first < in_cells; first += variables) {
    if (algebraic > 0) {
      auto constraints = own.middleRows(first + species, algebraic);
      constraints = solve(constraints.middleCols(species, algebraic), constraints);
      constraints.middleCols(species, algebraic).setZero();
    }
    norms.topRows(variables) = norms.topRows(variables).cwiseMax(
        own.middleRows(first, variables).cwiseAbs() + others.middleRows(first, variables));
  }
  return own.allFinite() && others.allFinite() ? norms : Matrix::Constant(kinds, kinds, NAN);
}

}  // namespace

// What follows the species obeys |y| <= C |u| + K |y|, and so |y| <= (1 - K)^-1 C |u|.
double spectral_bound_of(const std::vector<SparseEntry>& jacobian, const Unknowns& unknowns,
                         Index species) {
  const Matrix norms = block_norms(jacobian, unknowns, species);
  const Index rest = norms.rows() - species;
  Matrix reduced = norms.topLeftCorner(species, species);
  if (rest > 0) {
    const Matrix coupling = norms.bottomRightCorner(rest, rest);
    if (!(spectral_radius(coupling.cast<Complex>()) < 1)) return HUGE_VAL;
    reduced += norms.topRightCorner(species, rest) * solve(Matrix::Identity(rest, rest) - coupling,
                                                           norms.bottomLeftCorner(rest, species));
  }
  return reduced.allFinite() ? spectral_radius(reduced.cast<Complex>()) : HUGE_VAL;
}

}  // namespace ecotone
