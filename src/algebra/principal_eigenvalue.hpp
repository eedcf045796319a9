// The rightmost eigenvalue of a sparse matrix with no negative entries off its diagonal. It is
// real, and has an eigenvector with no negative entry (Perron and Frobenius).
#pragma once

#include "algebra/sparse_factors.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {

/// The last `border` unknowns are algebraic: each is what its own row, with -1 on the diagonal,
/// sums.
struct BorderedMatrix {
  std::vector<SparseEntry> entries;
  Index size = 0;  ///< It leaves out the border.
  Index border = 0;

  [[nodiscard]] BorderedMatrix transposed() const;
};

struct PrincipalPair {
  double value = 0;
  double round_off = 0;
  Column vector{};  ///< Its greatest entry is 1.
};

/// A drift on coarse cells can give negative entries, and rightmost eigenvalues that are not real.
class NoPrincipalEigenvalue : public NumericalError {
 public:
  using NumericalError::NumericalError;
};

PrincipalPair principal_eigenpair(const BorderedMatrix& matrix);

}  // namespace ecotone
