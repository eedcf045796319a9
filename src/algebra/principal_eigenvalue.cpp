// Arnoldi's method on (shift - A)⁻¹, with a shift above the eigenvalue. For any positive x, that
// lies below the greatest (A x)/x (Collatz 1942), so each try that fails gives a nearer shift, as
// in Noda (1971).
#include "algebra/principal_eigenvalue.hpp"

#include <algorithm>

#include "algebra/arnoldi.hpp"

namespace ecotone {
namespace {

constexpr ArnoldiSettings arnoldi{.count = 1, .vectors = 12, .restarts = 3, .tolerance = 1e-10};

// An algebraic unknown may use another, which comes before it or, in a transpose, after it.
double greatest_row_sum(const BorderedMatrix& matrix) {
  Column values = Column::Ones(matrix.size + matrix.border);
  values.tail(matrix.border).setZero();
  Column sums;
  for (Index pass = 0; pass <= matrix.border; ++pass) {
    sums.setZero(values.size());
    for (const auto& [row, column, value] : matrix.entries) sums[row] += value * values[column];
    values.tail(matrix.border) += sums.tail(matrix.border);
  }
  return sums.head(matrix.size).maxCoeff();
}

Column with_greatest_one(const Column& vector) {
  Index greatest = 0;
  vector.cwiseAbs().maxCoeff(&greatest);
  return (vector / vector[greatest]).cwiseMax(0);
}

class ShiftedInverse {
 public:
  explicit ShiftedInverse(const BorderedMatrix& matrix)
      : matrix_(matrix), factors_(matrix.size + matrix.border, matrix.border) {}

  void factorise(double shift) {
    std::vector<SparseEntry> entries = matrix_.entries;
    for (SparseEntry& entry : entries) entry.value = -entry.value;
    for (Index i = 0; i < matrix_.size; ++i) entries.push_back({i, i, shift});
    factors_.factorise(entries);
  }

  Column operator()(const Column& side) const {
    Column whole = Column::Zero(matrix_.size + matrix_.border);
    whole.head(side.size()) = side;
    return factors_.solve(whole).topRows(side.size());
  }

 private:
  const BorderedMatrix& matrix_;
  SparseFactors factors_;
};

// With every vector in the basis, one pass is exact.
RitzPairs greatest_of(const ShiftedInverse& inverse, const Column& start) {
  const Index size = start.size();
  if (size > arnoldi.vectors) return greatest_eigenpairs(std::cref(inverse), start, arnoldi);
  Matrix whole(size, size);
  for (Index k = 0; k < size; ++k) whole.col(k) = inverse(Column::Unit(size, k));
  const auto [values, vectors] = eigenpairs_of(whole);
  if (values.size() == 0) return {};
  Index greatest = 0;
  values.real().maxCoeff(&greatest);
  return {values.segment(greatest, 1), vectors.col(greatest)};
}

}  // namespace

BorderedMatrix BorderedMatrix::transposed() const {
  BorderedMatrix other = *this;
  for (SparseEntry& entry : other.entries) std::swap(entry.row, entry.column);
  return other;
}

PrincipalPair principal_eigenpair(const BorderedMatrix& matrix) {
  constexpr int most_shifts = 40;
  constexpr int iterations_for_a_bound = 6;
  constexpr double least_counted = 1e-100;
  double greatest = 0;
  for (const SparseEntry& entry : matrix.entries) {
    if (entry.row == entry.column && entry.row < matrix.size)
      greatest = std::max(greatest, std::abs(entry.value));
  }
  const double bound = std::min(greatest_row_sum(matrix), greatest_row_sum(matrix.transposed()));
  greatest = std::max(greatest, std::abs(bound));
  const double round_off = 1e-14 * greatest;
  const double margin = greatest > 0 ? 1e-9 * greatest : 1;
  double shift = bound + margin;
  ShiftedInverse inverse(matrix);
  Column vector = Column::Ones(matrix.size);
  for (int tried = 0; tried < most_shifts && std::isfinite(shift); ++tried) {
    inverse.factorise(shift);
    const RitzPairs found = greatest_of(inverse, vector);
    if (found.values.size() == 1 && found.values[0].real() > 0) {
      const double distance = (1.0 / found.values[0]).real();
      // Where eigenvalues are equal, as in separate patches alike, Arnoldi's vector may have both
      // signs.
      const Column positive = inverse(found.vectors.col(0).cwiseAbs());
      return {shift - distance, round_off + arnoldi.tolerance * distance,
              with_greatest_one(positive)};
    }
    double gain = 0;
    for (int iteration = 0; iteration < iterations_for_a_bound; ++iteration) {
      const Column next = inverse(vector);
      gain = (vector.array() > least_counted).select(next.array() / vector.array(), 0).maxCoeff();
      vector = with_greatest_one(next);
    }
    shift -= 0.99 * std::max(1 / gain - margin, 0.0);
  }
  throw NoPrincipalEigenvalue(
      "The principal eigenvalue was not found. Look for a rate that is not finite when the species "
      "are rare, or use more cells under a strong drift.");
}

}  // namespace ecotone
