#include "algebra/linear_algebra.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <utility>

namespace ecotone {
namespace {

// A change of units by powers of two that evens out rows and columns, so that the eigenvalues do
// not suffer from species that are counted in very different units.
void balance(Matrix& matrix) {
  bool has_changed = true;
  for (int round = 0; round < 20 && has_changed; ++round) {
    has_changed = false;
    for (Index i = 0; i < matrix.rows(); ++i) {
      const double own = std::exchange(matrix(i, i), 0);
      const double column = matrix.col(i).cwiseAbs().sum();
      const double row = matrix.row(i).cwiseAbs().sum();
      if (column == 0 || row == 0) {
        matrix.col(i).setZero();  // `own` is an eigenvalue, and the rest do not depend on these
        matrix.row(i).setZero();
      } else if (const int power = (std::ilogb(row) - std::ilogb(column)) / 4 * 2; power != 0) {
        matrix.col(i) *= std::ldexp(1.0, power);
        matrix.row(i) *= std::ldexp(1.0, -power);
        has_changed = true;
      }
      matrix(i, i) = own;
    }
  }
}

// This is Gelfand's formula, with the 64th power.
template <class Square>
double gelfand_radius(Square matrix) {
  double radius = 1;
  for (int squaring = 0; squaring <= 6; ++squaring) {
    const double size = matrix.norm();
    if (!(size > 0)) return size;
    radius *= std::pow(size, std::ldexp(1.0, -squaring));
    matrix = (matrix * matrix / (size * size)).eval();
  }
  return radius;
}

}  // namespace

void sort_roots(Roots& roots) {
  std::sort(roots.begin(), roots.end(), [](Complex a, Complex b) {
    return std::pair(a.real(), a.imag()) > std::pair(b.real(), b.imag());
  });
}

Roots eigenvalues_of(Matrix matrix) {
  if (matrix.size() == 0 || !matrix.allFinite()) return {};
  balance(matrix);
  const Eigen::RealSchur<Matrix> schur(matrix, false);
  if (schur.info() != Eigen::Success) return {};
  const Matrix& t = schur.matrixT();
  Roots roots;
  for (Index i = 0; i < t.rows(); ++i) {
    if (i + 1 == t.rows() || t(i + 1, i) == 0) {
      roots.emplace_back(t(i, i));
      continue;
    }
    const double half_gap = (t(i, i) - t(i + 1, i + 1)) / 2;
    const double imaginary = std::sqrt(std::abs(half_gap * half_gap + t(i + 1, i) * t(i, i + 1)));
    roots.emplace_back(t(i, i) - half_gap, imaginary);
    roots.push_back(std::conj(roots.back()));
    ++i;
  }
  sort_roots(roots);
  return roots;
}

std::pair<ComplexColumn, ComplexMatrix> eigenpairs_of(const Matrix& matrix) {
  if (!matrix.allFinite()) return {};
  const Eigen::EigenSolver<Matrix> solver(matrix);
  if (solver.info() != Eigen::Success) return {};
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Matrix solve(const Matrix& matrix, const Matrix& right_sides) {
  return matrix.partialPivLu().solve(right_sides);
}

ComplexMatrix solve_complex(const ComplexMatrix& matrix, const ComplexMatrix& right_sides) {
  return matrix.partialPivLu().solve(right_sides);
}

Matrix cholesky_factor(const Matrix& matrix) {
  const Eigen::LLT<Matrix> factors(matrix);
  if (factors.info() != Eigen::Success) return Matrix::Constant(matrix.rows(), matrix.cols(), NAN);
  return factors.matrixU();
}

Complex determinant_of(const ComplexMatrix& matrix) { return matrix.partialPivLu().determinant(); }

Matrix solve_independent(const Matrix& matrix, const Matrix& right_sides, Index& rank) {
  // A pivot above the first fraction of the greatest is clear, and one below the second is
  // round-off.
  constexpr double clear_pivot = 1e-8;
  constexpr double least_pivot = 1e-11;
  Eigen::FullPivLU<Matrix> factors(matrix);
  rank = factors.setThreshold(clear_pivot).rank();
  return factors.setThreshold(least_pivot).solve(right_sides);
}

ComplexColumn null_vector(const ComplexMatrix& matrix) {
  const Index size = matrix.rows();
  ComplexMatrix nudged = matrix;
  // The nudge keeps a singular matrix from giving infinities, even where its diagonal is zero.
  constexpr double relative_nudge = 1e-13;
  constexpr double least_nudge = 1e-100;
  nudged.diagonal().array() +=
      relative_nudge * matrix.diagonal().cwiseAbs().maxCoeff() + least_nudge;
  ComplexColumn vector(size);
  for (Index i = 0; i < size; ++i) vector[i] = std::cos(static_cast<double>(i * i) + 0.5);
  for (int iteration = 0; iteration < 3; ++iteration)
    vector = solve_complex(nudged, vector).normalized();
  return vector;
}

double spectral_radius(const Matrix& matrix) { return gelfand_radius(matrix); }
double spectral_radius(const ComplexMatrix& matrix) { return gelfand_radius(matrix); }

}  // namespace ecotone
