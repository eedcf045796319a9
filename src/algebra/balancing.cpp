#include "algebra/balancing.hpp"

#include <algorithm>
#include <cmath>

namespace ecotone {

namespace {

double scaled(const SparseEntry& entry, const Column& logarithms) {
  if (entry.value == 0) return 0;
  return entry.value * std::exp(logarithms[entry.column] - logarithms[entry.row]);
}

double off_diagonal_squares(const std::vector<SparseEntry>& entries, const Column& logarithms) {
  double sum = 0;
  for (const SparseEntry& entry : entries) {
    if (entry.row != entry.column) sum += std::pow(scaled(entry, logarithms), 2);
  }
  return sum;
}

}  // namespace

// The sum of squares is convex in the logarithms, and its Hessian is a graph's Laplacian.
Column Balancing::newton_step(const std::vector<SparseEntry>& entries) {
  // A common factor changes nothing, so the Laplacian is singular without this part of its
  // diagonal.
  constexpr double anchor = 1e-12;
  Column descent = Column::Zero(logarithms_.size());
  Column diagonal = descent;
  std::vector<SparseEntry> laplacian;
  for (const SparseEntry& entry : entries) {
    const auto& [row, column, value] = entry;
    if (row == column) continue;
    const double square = std::pow(scaled(entry, logarithms_), 2);
    descent[row] += square / 2;
    descent[column] -= square / 2;
    diagonal[row] += square;
    diagonal[column] += square;
    laplacian.insert(laplacian.end(), {{row, column, -square}, {column, row, -square}});
  }
  for (Index i = 0; i < diagonal.size(); ++i)
    laplacian.push_back({i, i, diagonal[i] > 0 ? (1 + anchor) * diagonal[i] : 1});
  return hessian_.solve_with(laplacian, descent);
}

void Balancing::apply_to(std::vector<SparseEntry>& entries) {
  constexpr int most_iterations = 40;
  constexpr double small_change = 0.3;
  const Column none = Column::Zero(logarithms_.size());
  if (!(off_diagonal_squares(entries, logarithms_) < off_diagonal_squares(entries, none)))
    logarithms_ = none;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const double squares = off_diagonal_squares(entries, logarithms_);
    Column step = newton_step(entries);
    const auto is_large = [&] {
      return step.allFinite() && step.maxCoeff() - step.minCoeff() > small_change;
    };
    while (is_large() && !(off_diagonal_squares(entries, logarithms_ + step) < squares)) step /= 2;
    if (!is_large()) break;
    logarithms_ += step;
  }
  for (SparseEntry& entry : entries) entry.value = scaled(entry, logarithms_);
}

void drop_one_way_couplings(std::vector<SparseEntry>& entries, const std::vector<Index>& groups) {
  const Index count = std::ranges::max(groups) + 1;
  Matrix reaches = Matrix::Identity(count, count);
  for (const auto& [row, column, value] : entries) {
    if (value != 0) reaches(groups[row], groups[column]) = 1;
  }
  for (Index paths = 1; paths < count; paths *= 2) reaches = (reaches * reaches).cwiseMin(1);
  for (auto& [row, column, value] : entries) {
    if (reaches(groups[column], groups[row]) == 0 && std::isfinite(value)) value = 0;
  }
}

}  // namespace ecotone
