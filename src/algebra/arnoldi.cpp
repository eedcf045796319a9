// The implicitly restarted Arnoldi method, with exact shifts (Sorensen 1992). No library of it that
// is safe among threads is packaged for every system that Ecotone is built on.
#include "algebra/arnoldi.hpp"

#include <Eigen/Householder>
#include <algorithm>
#include <limits>
#include <numeric>
#include <span>

#include "support/random.hpp"

namespace ecotone {
namespace {

constexpr double round_off = std::numeric_limits<double>::epsilon();

// A V = V H + f e^T, where V is orthonormal and H is upper Hessenberg.
class ArnoldiFactorisation {
 public:
  ArnoldiFactorisation(const std::function<Column(const Column&)>& product, Column first,
                       Index vectors)
      : product_(product),
        basis_(first.size(), vectors),
        hessenberg_(Matrix::Zero(vectors, vectors)),
        residual_(std::move(first)) {}

  [[nodiscard]] const Matrix& basis() const { return basis_; }
  [[nodiscard]] const Matrix& hessenberg() const { return hessenberg_; }
  [[nodiscard]] double residual_norm() const { return residual_.norm(); }
  [[nodiscard]] Index length() const { return length_; }

  void extend() {
    const Index j = length_;
    if (j > 0) hessenberg_(j, j - 1) = residual_.norm();
    if (residual_.norm() == 0) leave_invariant_subspace();
    basis_.col(j) = residual_.normalized();
    residual_ = product_(basis_.col(j));
    ++length_;
    hessenberg_.col(j).head(length_) = orthogonalise_residual();
  }

  // Filters the `unwanted` eigenvalues out of the basis, which becomes shorter by their count.
  void shrink(const Roots& unwanted) {
    const Index size = length_;
    Matrix rotation = Matrix::Identity(size, size);
    for (const Complex shift : unwanted) {
      if (shift.imag() < 0) continue;  // It is applied with its conjugate.
      for (Index first = 0, end = 0; first < size; first = end) {
        end = end_of_block(first);
        if (end - first > 1) chase_bulge(shift, first, end, rotation);
      }
    }
    length_ = size - std::ssize(unwanted);
    residual_ = basis_ * (rotation.col(length_) * hessenberg_(length_, length_ - 1)) +
                residual_ * rotation(size - 1, length_ - 1);
    basis_.leftCols(length_) = basis_ * rotation.leftCols(length_);
    hessenberg_.rightCols(size - length_).setZero();
    hessenberg_.bottomRows(size - length_).setZero();
    hessenberg_.col(length_ - 1).head(length_) += orthogonalise_residual();
  }

 private:
  // Gram-Schmidt is repeated while it cancels much (Daniel, Gragg, Kaufman and Stewart 1976).
  Column orthogonalise_residual() {
    const auto known = basis_.leftCols(length_);
    Column parts = Column::Zero(length_);
    for (int pass = 0; pass < 3; ++pass) {
      const double before = residual_.norm();
      const Column more = known.transpose() * residual_;
      residual_.noalias() -= known * more;
      parts += more;
      if (!(residual_.norm() <= before * std::sqrt(0.5))) return parts;
    }
    residual_.setZero();
    return parts;
  }

  void leave_invariant_subspace() {
    const RandomStream stream = RandomStream(0, "invariant subspace").split(++draws_);
    for (Index i = 0; i < residual_.size(); ++i) residual_[i] = stream.uniform(i) - 0.5;
    orthogonalise_residual();
  }

  // H falls apart where its subdiagonal is lost in round-off.
  Index end_of_block(Index first) {
    Matrix& h = hessenberg_;
    for (Index row = first + 1; row < length_; ++row) {
      const double beside = std::abs(h(row - 1, row - 1)) + std::abs(h(row, row));
      if (std::abs(h(row, row - 1)) > round_off * beside) continue;
      h(row, row - 1) = 0;
      return row;
    }
    return length_;
  }

  // One implicit QR step on a block, which is Francis's double step where the shift is complex.
  void chase_bulge(Complex shift, Index first, Index end, Matrix& rotation) {
    Matrix& h = hessenberg_;
    const Index width = std::min<Index>(shift.imag() == 0 ? 2 : 3, end - first);
    const auto corner = h.block(first, first, width, width);
    const Column unit = Column::Unit(width, 0);
    Column bulge = corner.col(0) - shift.real() * unit;
    if (shift.imag() != 0)
      bulge = corner * bulge - shift.real() * bulge + shift.imag() * shift.imag() * unit;
    // Each reflection is 1 - τ v vᵀ, with v = (1, a, b).
    for (Index row = first; row + 1 < end; ++row) {
      const Index rows = std::min(width, end - row);
      Eigen::Vector3d chased = Eigen::Vector3d::Zero();
      for (Index k = 0; k < rows; ++k) chased[k] = row > first ? h(row + k, row - 1) : bulge[k];
      Eigen::Vector2d essential;
      double tau = 0;
      double beta = 0;
      chased.makeHouseholder(essential, tau, beta);
      const auto reflect = [&, a = essential[0], b = essential[1]](double* values, Index apart,
                                                                   Index count, Index step) {
        const Index third = (rows - 1) * apart;
        for (Index k = 0; k < count * step; k += step) {
          const double part = tau * (values[k] + a * values[k + apart] + b * values[k + third]);
          values[k] -= part;
          values[k + apart] -= a * part;
          values[k + third] -= b * part;
        }
      };
      const Index left = std::max(row - 1, first);
      reflect(&h(row, left), 1, h.cols() - left, h.rows());
      reflect(&h(0, row), h.rows(), std::min(row + rows + 1, end), 1);
      reflect(&rotation(0, row), rotation.rows(), rotation.rows(), 1);
      if (row > first) h.col(row - 1).segment(row + 1, rows - 1).setZero();
    }
  }

  const std::function<Column(const Column&)>& product_;
  Matrix basis_;
  Matrix hessenberg_;
  Column residual_;
  Index length_ = 0;
  std::uint64_t draws_ = 0;
};

// Conjugates are neighbours in this order.
std::vector<Index> by_falling_modulus(const ComplexColumn& values) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](Index k) { return std::abs(values[k]); });
  return order;
}

// More are kept as more converge, so that the rest do not stagnate (Lehoucq, Sorensen and Yang
// 1998).
Index count_to_keep(const ArnoldiSettings& settings, Index converged) {
  const Index kept = settings.count + std::min(converged, (settings.vectors - settings.count) / 2);
  return std::min(kept == 1 ? settings.vectors / 2 : kept, settings.vectors - 2);
}

}  // namespace

Roots ritz_values(const std::function<Column(const Column&)>& product, const Column& start,
                  Index vectors) {
  constexpr double exhausted = 1e-12;
  ArnoldiFactorisation factors(product, start, vectors);
  for (Index j = 0; j < vectors; ++j) {
    factors.extend();
    if (!(factors.residual_norm() > exhausted * factors.hessenberg().col(j).norm())) break;
  }
  return eigenvalues_of(factors.hessenberg().topLeftCorner(factors.length(), factors.length()));
}

RitzPairs greatest_eigenpairs(const std::function<Column(const Column&)>& product,
                              const Column& start, const ArnoldiSettings& settings) {
  const double least_modulus = std::cbrt(round_off * round_off);
  ArnoldiFactorisation factors(product, start, settings.vectors);
  for (Index restart = 0;; ++restart) {
    while (factors.length() < settings.vectors) factors.extend();
    const auto [values, vectors] = eigenpairs_of(factors.hessenberg());
    if (values.size() == 0) return {};
    const std::vector<Index> order = by_falling_modulus(values);
    std::vector<Index> converged;
    for (const Index k : std::span(order).first(settings.count)) {
      const double residual = factors.residual_norm() * std::abs(vectors(vectors.rows() - 1, k));
      if (residual < settings.tolerance * std::max(std::abs(values[k]), least_modulus))
        converged.push_back(k);
    }
    const Index found = std::ssize(converged);
    if (found == settings.count || restart == settings.restarts) {
      RitzPairs pairs{ComplexColumn(found), ComplexMatrix(start.size(), found)};
      for (Index i = 0; i < found; ++i) {
        pairs.values[i] = values[converged[i]];
        pairs.vectors.col(i).real() = factors.basis() * Column(vectors.col(converged[i]).real());
        pairs.vectors.col(i).imag() = factors.basis() * Column(vectors.col(converged[i]).imag());
      }
      return pairs;
    }
    Index kept = count_to_keep(settings, found);
    if (values[order[kept - 1]].imag() > 0) ++kept;  // A pair stays together.
    Roots unwanted;
    for (const Index k : std::span(order).subspan(kept)) unwanted.push_back(values[k]);
    factors.shrink(unwanted);
  }
}

Column irregular_vector(Index size) {
  Column vector(size);
  for (Index i = 0; i < size; ++i)
    vector[i] = std::cos(static_cast<double>(i) * static_cast<double>(i));
  return vector;
}

}  // namespace ecotone
