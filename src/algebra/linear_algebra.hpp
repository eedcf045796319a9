// Eigen's decompositions, compiled once.
#pragma once

#include <Eigen/Core>
#include <complex>
#include <vector>

namespace ecotone {

using Index = Eigen::Index;
using Complex = std::complex<double>;
using Column = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using ComplexColumn = Eigen::VectorXcd;
using ComplexMatrix = Eigen::MatrixXcd;
/// By falling real part, and then falling imaginary part.
using Roots = std::vector<Complex>;

void sort_roots(Roots& roots);

/// None, where the matrix is not finite.
Roots eigenvalues_of(Matrix matrix);

/// With unit vectors. Conjugates are neighbours, the one above the real axis first. There are none
/// where the matrix is not finite.
std::pair<ComplexColumn, ComplexMatrix> eigenpairs_of(const Matrix& matrix);

/// Not finite, where the matrix is singular.
Matrix solve(const Matrix& matrix, const Matrix& right_sides);
ComplexMatrix solve_complex(const ComplexMatrix& matrix, const ComplexMatrix& right_sides);

/// For a matrix of any shape and rank: solves as many of the equations as are independent.
/// `rank` counts those that are clearly so.
Matrix solve_independent(const Matrix& matrix, const Matrix& right_sides, Index& rank);

Complex determinant_of(const ComplexMatrix& matrix);

/// A unit vector that a nearly singular matrix all but annuls.
ComplexColumn null_vector(const ComplexMatrix& matrix);

/// The upper triangle R with R^T R = matrix. NaN, where that is not positive definite.
Matrix cholesky_factor(const Matrix& matrix);

/// The spectral radius, from above and to some percent.
double spectral_radius(const Matrix& matrix);
double spectral_radius(const ComplexMatrix& matrix);

}  // namespace ecotone
