// A change of units for each unknown that leaves a sparse matrix's eigenvalues as they are, and
// makes them well conditioned.
//
// Under a drift c with diffusion D, eigenvectors go as exp(c x/2D), and round-off moves their
// eigenvalues by that factor over the whole length. In the units that give the matrix its least
// Frobenius norm (Osborne 1960) that trend is gone.
#pragma once

#include "algebra/sparse_factors.hpp"

namespace ecotone {

/// For a series of matrices with entries in the same places, each near the last.
class Balancing {
 public:
  /// The last `border` rows and columns may be dense.
  Balancing(Index size, Index border) : logarithms_(Column::Zero(size)), hessian_(size, border) {}

  void apply_to(std::vector<SparseEntry>& entries);
  /// The logarithm of the ratio of the greatest unit to the least.
  [[nodiscard]] double spread() const { return logarithms_.maxCoeff() - logarithms_.minCoeff(); }

 private:
  Column newton_step(const std::vector<SparseEntry>& entries);

  Column logarithms_;
  SparseFactors hessian_;
};

/// Sets to zero each entry that leads from one group of unknowns to another, with no way back. The
/// eigenvalues stay, and each group can be balanced on its own.
void drop_one_way_couplings(std::vector<SparseEntry>& entries, const std::vector<Index>& groups);

}  // namespace ecotone
