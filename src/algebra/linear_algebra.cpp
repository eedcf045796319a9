#include "algebra/linear_algebra.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/SparseLU>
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

Matrix solve(const Matrix& matrix, const Matrix& right_sides) {
  return matrix.partialPivLu().solve(right_sides);
}

// Through the real system of twice the size, which spares compiling a second set of routines.
ComplexMatrix solve_complex(const ComplexMatrix& matrix, const ComplexMatrix& right_sides) {
  const Index size = matrix.rows();
  Matrix whole(2 * size, 2 * size);
  whole << matrix.real(), -matrix.imag(), matrix.imag(), matrix.real();
  Matrix sides(2 * size, right_sides.cols());
  sides << right_sides.real(), right_sides.imag();
  sides = solve(whole, sides);
  ComplexMatrix solution(size, right_sides.cols());
  solution.real() = sides.topRows(size);
  solution.imag() = sides.bottomRows(size);
  return solution;
}

Column solve_independent(const Matrix& matrix, const Column& right_side, Index& rank) {
  Eigen::FullPivLU<Matrix> factors(matrix);
  rank = factors.setThreshold(1e-8).rank();
  return factors.setThreshold(1e-11).solve(right_side);
}

ComplexColumn null_vector(const ComplexMatrix& matrix) {
  const Index size = matrix.rows();
  ComplexMatrix nudged = matrix;
  nudged.diagonal().array() += 1e-13 * matrix.diagonal().cwiseAbs().maxCoeff() + 1e-100;
  ComplexColumn vector(size);
  for (Index i = 0; i < size; ++i) vector[i] = std::cos(static_cast<double>(i * i) + 0.5);
  for (int iteration = 0; iteration < 3; ++iteration)
    vector = solve_complex(nudged, vector).normalized();
  return vector;
}

struct SparseFactors::Factors {
  Eigen::SparseLU<Eigen::SparseMatrix<double>, Eigen::NaturalOrdering<int>> lu;
};

SparseFactors::SparseFactors(Index size, const std::vector<SparseEntry>& entries)
    : factors_(std::make_shared<Factors>()) {
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(entries.size());
  for (const auto& [row, column, value] : entries) triplets.emplace_back(row, column, value);
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  factors_->lu.compute(matrix);
}

Column SparseFactors::solve(const Column& right_side) const {
  if (factors_->lu.info() != Eigen::Success) return Column::Constant(right_side.size(), NAN);
  return factors_->lu.solve(right_side);
}

}  // namespace ecotone
