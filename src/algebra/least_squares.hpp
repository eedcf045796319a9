// Nonlinear least squares within bounds. Eigen's Levenberg-Marquardt method, which is MINPACK's
// (Moré 1978), moves the unknowns that are off their bounds. One that meets a bound stays there
// until the others have converged.
#pragma once

#include <functional>
#include <optional>

#include "algebra/linear_algebra.hpp"

namespace ecotone {

struct Residuals {
  Column values;
  Matrix slopes;  ///< There is a column for each unknown.
};

/// A change of 1 in any unknown is a large one.
struct LeastSquares {
  /// Nothing where there are none.
  std::function<std::optional<Residuals>(const Column& x)> residuals_at;
  Column lower;
  Column upper;
  double precision = 0;  ///< The search ends at this `gain`.
};

struct Minimum {
  Column x;
  /// What Gauss and Newton's step would still take off the sum of squares, over the mean square.
  /// Its root is that step in standard errors.
  double gain = 0;
  double step = 0;  ///< It is that step's greatest part.
};

/// `start` lies within the bounds, and has the residuals `first`.
Minimum minimise(const LeastSquares& problem, const Column& start, Residuals first);

/// The rising eigenvalues of a symmetric matrix, and its orthonormal eigenvectors.
std::pair<Column, Matrix> principal_axes_of(const Matrix& symmetric);

}  // namespace ecotone
