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
  /// What is made least, of the entries off the diagonal. The plain `sum` is for a matrix that is
  /// positive there but for the small weights of a wide stencil. It removes the whole trend, of
  /// which the squares leave a third.
  enum class Measure { squares, sum };

  /// The last `border` rows and columns may be dense.
  Balancing(Index size, Index border, Measure measure = Measure::squares)
      : power_(measure == Measure::squares ? 2 : 1),
        logarithms_(Column::Zero(size)),
        hessian_(size, border) {}

  void apply_to(std::vector<SparseEntry>& entries);
  /// Those of the units. An eigenvector is their exponentials times that of the balanced matrix.
  [[nodiscard]] const Column& logarithms() const { return logarithms_; }
  /// The logarithm of the ratio of the greatest unit to the least.
  [[nodiscard]] double spread() const { return logarithms_.maxCoeff() - logarithms_.minCoeff(); }

 private:
  /// Each entry's part in the measure, in the matrix's own units.
  [[nodiscard]] std::vector<SparseEntry> parts_of(std::vector<SparseEntry> entries) const;
  [[nodiscard]] double measure_of(const std::vector<SparseEntry>& parts,
                                  const Column& logarithms) const;
  Column newton_step(const std::vector<SparseEntry>& parts);

  double power_;
  Column logarithms_;
  SparseFactors hessian_;
};

/// Sets to zero each entry that leads from one group of unknowns to another, with no way back. The
/// eigenvalues stay, and each group can be balanced on its own.
void drop_one_way_couplings(std::vector<SparseEntry>& entries, const std::vector<Index>& groups);

}  // namespace ecotone
