#include "algebra/product_eigenvalues.hpp"

#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// This is Gram and Schmidt's method, twice over. It leaves Q in `columns`, and R in `triangle`.
void orthonormalise(Matrix& columns, Matrix& triangle) {
  triangle.setZero(columns.cols(), columns.cols());
  for (Index j = 0; j < columns.cols(); ++j) {
    for (Index k = 0; k < 2 * j; ++k) {
      const double part = columns.col(k % j).dot(columns.col(j));
      triangle(k % j, j) += part;
      columns.col(j) -= part * columns.col(k % j);
    }
    triangle(j, j) = columns.col(j).norm() + tiny;
    columns.col(j) /= triangle(j, j);
  }
}

}  // namespace

Roots log_eigenvalues_of_product(const std::vector<Matrix>& factors) {
  constexpr int sweeps = 5;
  constexpr double decoupled = 1e-12;
  const Index size = factors.front().rows();
  // A basis along the axes might lie in a subspace that the product keeps.
  Matrix basis = Matrix::NullaryExpr(size, size, [](Index i, Index j) {
    return std::cos(static_cast<double>((i + 1) * (i + 2 * j + 3))) + (i == j ? 2 : 0);
  });
  Matrix turn;
  orthonormalise(basis, turn);
  std::vector<Matrix> triangles(factors.size());
  Matrix next;
  for (int sweep = 0; sweep < (size > 1 ? sweeps : 1); ++sweep) {
    const Matrix first = basis;
    for (std::size_t k = 0; k < factors.size(); ++k) {
      next = factors[k].lazyProduct(basis);
      orthonormalise(next, triangles[k]);
      basis.swap(next);
    }
    turn = first.transpose().lazyProduct(basis);
  }
  if (!turn.allFinite()) return {};

  Roots logarithms;
  for (Index first = 0, end = 1; first < size; ++end) {
    if (end < size && turn.bottomLeftCorner(size - end, end).cwiseAbs().maxCoeff() > decoupled)
      continue;
    const Index count = end - first;
    Matrix product = Matrix::Identity(count, count);
    double scale = 0;
    for (const Matrix& triangle : triangles) {
      next = triangle.block(first, first, count, count).lazyProduct(product);
      scale += std::log(next.norm());
      product = next.normalized();
    }
    for (const Complex root :
         eigenvalues_of(turn.block(first, first, count, count).lazyProduct(product)))
      logarithms.push_back(std::log(root + tiny) + scale);
    first = end;
  }
  return std::ssize(logarithms) == size ? logarithms : Roots();
}

}  // namespace ecotone
