#pragma once

#include <functional>

#include "algebra/linear_algebra.hpp"

namespace ecotone {

/// For a series of large matrices, each near the last.
class RightmostEigenvalues {
 public:
  using Inverse = std::function<Column(const Column&)>;

  /// With `has_fast_waves`, frequencies above the shift are searched too.
  RightmostEigenvalues(Index size, bool has_fast_waves)
      : has_fast_waves_(has_fast_waves), leading_(Column::Zero(size)) {}

  /// The eigenvalues of A that are not stable, and two more. The first is the rightmost.
  /// `inverse(x)` is (A - shift)⁻¹ x, with a positive shift above their frequencies. There are none
  /// where that is not finite. Throws a NumericalError where there are too many. Those that
  /// `are_sensitive` to small errors get the finest tolerance.
  Roots find(const Inverse& inverse, double shift, bool are_sensitive);
  /// The same for a matrix between the last two of `find`. If those had no eigenvalue that lay far
  /// from the shift, none is looked for.
  Roots find_between(const Inverse& inverse, double shift, bool are_sensitive);

 private:
  Roots search(const Inverse& inverse, double shift, bool are_sensitive, bool surveys);

  bool has_fast_waves_;
  Column leading_;  // It is the sum of the last matrix's eigenvectors.
  Roots last_;
  int fruitless_surveys_ = 0;  // So many in a row have added nothing.
};

}  // namespace ecotone
