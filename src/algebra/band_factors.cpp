#include "algebra/band_factors.hpp"

#include <algorithm>
#include <array>

namespace ecotone {

namespace {

// One triangular sweep, in the `direction` 1 or -1. `rows` points at the first row's diagonal, and
// the last `width` results stay in registers. The nearest comes last in each sum, since it is the
// last to be known.
template <Index width, Index direction>
void sweep(const double* rows, double* side, Index size) {
  std::array<double, width> known{};
  for (Index k = 0; k < size; ++k, rows += direction * (2 * width + 1), side += direction) {
    double sum = direction > 0 ? *side : *side * rows[0];
#pragma GCC unroll 8
    for (Index j = width; j > 0; --j) {
      sum -= rows[-direction * j] * known[j - 1];
      known[j - 1] = j > 1 ? known[j - 2] : sum;
    }
    *side = sum;
  }
}

// False where the band is too wide for that.
template <Index most>
bool solve_in_registers(const Matrix& rows, Index width, double* side) {
  if (width == most) {
    const Index last = rows.cols() - 1;
    sweep<most, 1>(&rows(most, 0), side, rows.cols());
    sweep<most, -1>(&rows(most, last), side + last, rows.cols());
    return true;
  }
  if constexpr (most > 1) return solve_in_registers<most - 1>(rows, width, side);
  return false;
}

}  // namespace

// The diagonal is replaced by its reciprocal, which then multiplies the rest of U's row.
void BandFactors::Band::factorise() {
  const Index size = rows_.cols();
  for (Index k = 0; k < size; ++k) {
    double* pivot_row = &rows_(width_, k);
    pivot_row[0] = 1 / pivot_row[0];
    for (Index below = 1; below <= width_ && k + below < size; ++below) {
      double* row = &rows_(width_ - below, k + below);
      if (row[0] == 0) continue;
      const double factor = row[0] *= pivot_row[0];
      for (Index j = 1; j <= width_; ++j) row[j] -= factor * pivot_row[j];
    }
    for (Index j = 1; j <= width_; ++j) pivot_row[j] *= pivot_row[0];
  }
}

void BandFactors::Band::solve(double* side) const {
  const Index size = rows_.cols();
  if (size == 0 || solve_in_registers<8>(rows_, width_, side)) return;
  for (Index k = 0; k < size; ++k) {
    const Index count = std::min(width_, k);
    side[k] -=
        rows_.col(k).segment(width_ - count, count).dot(Column::Map(side + k - count, count));
  }
  for (Index k = size - 1; k >= 0; --k) {
    const Index count = std::min(width_, size - 1 - k);
    side[k] = side[k] * rows_(width_, k) -
              rows_.col(k).segment(width_ + 1, count).dot(Column::Map(side + k + 1, count));
  }
}

void BandFactors::factorise(const std::vector<SparseEntry>& entries) {
  if (!is_laid_out_) {
    Index width = 0;
    for (const auto& [row, column, value] : entries) {
      if (row < inner_ && column < inner_) width = std::max(width, std::abs(row - column));
    }
    band_ = {inner_, width};
    corner_ = {border_, border_};
    is_laid_out_ = true;
  }
  band_.clear();
  corner_.clear();
  right_.setZero(inner_, border_);
  bottom_.clear();
  for (const auto& [row, column, value] : entries) {
    if (row < inner_) {
      (column < inner_ ? band_(row, column) : right_(row, column - inner_)) += value;
    } else if (column < inner_) {
      bottom_.push_back({row - inner_, column, value});
    } else {
      corner_(row - inner_, column - inner_) += value;
    }
  }
  band_.factorise();
  for (Index j = 0; j < border_; ++j) {
    band_.solve(right_.col(j).data());
    for (const auto& [row, column, value] : bottom_) corner_(row, j) -= value * right_(column, j);
  }
  corner_.factorise();
}

void BandFactors::solve_in_place(Column& side) const {
  band_.solve(side.data());
  for (const auto& [row, column, value] : bottom_) side[inner_ + row] -= value * side[column];
  corner_.solve(side.data() + inner_);
  for (Index j = 0; j < border_; ++j) side.head(inner_) -= side[inner_ + j] * right_.col(j);
}

}  // namespace ecotone
