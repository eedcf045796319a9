#include "algebra/sparse_factors.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseLU>
#include <optional>

#include "algebra/band_factors.hpp"

namespace ecotone {
namespace {

using SparseMatrix = Eigen::SparseMatrix<double>;
using Permutation = Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int>;

// A diagonal entry of this fraction of its column's greatest is the pivot, which keeps the order.
constexpr double pivot_threshold = 0.01;
// Scaled by this, a dense row is no pivot until it must be, and the factors stay sparse.
constexpr double border_scale = 1e-9;
// Refinement ends at this relative change, and gives up where it gains less than a digit a round.
constexpr double refined_change = 1e-6;
constexpr double slowest_refinement = 0.1;

// Up to this half width a band takes less work than Eigen's factors.
constexpr Index widest_band = 64;
// A band's pivots must be this fraction of their rows' greatest entries.
constexpr double least_band_pivot = 1e-4;

// Breadth first from a far corner (Cuthill and McKee 1969). It is empty if the band is too wide.
std::vector<Index> band_order(const std::vector<SparseEntry>& entries, Index size) {
  std::vector<std::vector<Index>> neighbours(size);
  for (const auto& [row, column, value] : entries) {
    neighbours[row].push_back(column);
    neighbours[column].push_back(row);
  }
  for (std::vector<Index>& list : neighbours) std::ranges::sort(list);
  std::vector<Index> place(size);
  std::vector<Index> reached{0};
  for (int pass = 0; pass < 3; ++pass) {
    const Index corner = reached.back();
    reached.clear();
    std::ranges::fill(place, -1);
    const auto reach = [&](Index unknown) {
      if (place[unknown] >= 0) return;
      place[unknown] = std::ssize(reached);
      reached.push_back(unknown);
    };
    reach(corner);
    for (Index next = 0, unlinked = 0; next < size; ++next) {
      while (next == std::ssize(reached)) reach(unlinked++);
      std::ranges::for_each(neighbours[reached[next]], reach);
    }
  }
  const auto is_within = [&](const SparseEntry& entry) {
    return std::abs(place[entry.row] - place[entry.column]) <= widest_band;
  };
  return std::ranges::all_of(entries, is_within) ? place : std::vector<Index>();
}

Permutation fill_reducing_order(const std::vector<SparseEntry>& entries, Index size, Index border) {
  const Index inner = size - border;
  std::vector<Eigen::Triplet<double>> places;
  for (Index i = 0; i < inner; ++i) places.emplace_back(i, i, 1);
  for (const auto& [row, column, value] : entries) {
    if (row < inner && column < inner) places.emplace_back(row, column, 1);
  }
  SparseMatrix pattern(inner, inner);
  pattern.setFromTriplets(places.begin(), places.end());
  Permutation inverse;
  Eigen::AMDOrdering<int>()(pattern, inverse);

  Permutation order(size);
  order.setIdentity();
  for (int i = 0; i < inner; ++i) order.indices()[inverse.indices()[i]] = i;
  return order;
}

}  // namespace

struct SparseFactors::Parts {
  Index size = 0;
  Index border = 0;
  Permutation order;
  Column row_scales;
  Eigen::SparseLU<SparseMatrix, Eigen::NaturalOrdering<int>> lu;
  bool is_regular = false;
  std::optional<std::vector<Index>> places_in_a_band;
  std::optional<BandFactors> band;
  bool is_a_band = false;  // Whether `band` holds the factors.

  bool factorise_band(const std::vector<SparseEntry>& entries);
};

bool SparseFactors::Parts::factorise_band(const std::vector<SparseEntry>& entries) {
  if (border > 0) return false;
  if (!places_in_a_band) places_in_a_band = band_order(entries, size);
  const std::vector<Index>& places = *places_in_a_band;
  if (places.empty()) return false;
  std::vector<SparseEntry> ordered;
  ordered.reserve(entries.size());
  for (const auto& [row, column, value] : entries)
    ordered.push_back({places[row], places[column], row_scales[row] * value});
  if (!band) band.emplace(size, 0);
  band->factorise(ordered);
  return band->least_pivot() >= least_band_pivot;
}

SparseFactors::SparseFactors(Index size, Index border, Pivots pivots)
    : parts_(std::make_unique<Parts>()) {
  parts_->size = size;
  parts_->border = border;
  parts_->lu.setPivotThreshold(pivots == Pivots::large ? pivot_threshold : 0);
}

SparseFactors::~SparseFactors() = default;

void SparseFactors::factorise(const std::vector<SparseEntry>& entries) {
  auto& [size, border, order, row_scales, lu, is_regular, places, band, is_a_band] = *parts_;
  is_regular = false;
  const Index inner = size - border;
  Column greatest = Column::Zero(size);
  for (const auto& [row, column, value] : entries) {
    if (!std::isfinite(value)) return;
    if (row >= inner || column < inner) greatest[row] = std::max(greatest[row], std::abs(value));
  }
  row_scales = (greatest.array() > 0).select(greatest.cwiseInverse(), 1);
  row_scales.tail(border) *= border_scale;
  is_regular = is_a_band = parts_->factorise_band(entries);
  if (is_a_band) return;

  if (order.size() == 0) order = fill_reducing_order(entries, size, border);
  std::vector<Eigen::Triplet<double>> ordered;
  ordered.reserve(entries.size());
  for (const auto& [row, column, value] : entries)
    ordered.emplace_back(order.indices()[row], order.indices()[column], row_scales[row] * value);
  SparseMatrix matrix(size, size);
  matrix.setFromTriplets(ordered.begin(), ordered.end());
  lu.compute(matrix);
  is_regular = lu.info() == Eigen::Success;
}

Matrix SparseFactors::solve(const Matrix& right_sides) const {
  const Parts& parts = *parts_;
  Matrix solution = Matrix::Constant(right_sides.rows(), right_sides.cols(), NAN);
  for (Index k = 0; k < solution.cols() && parts.is_regular; ++k) {
    if (parts.is_a_band) {
      const std::vector<Index>& places = parts.places_in_a_band.value();
      Column side(parts.size);
      for (Index i = 0; i < side.size(); ++i)
        side[places[i]] = parts.row_scales[i] * right_sides(i, k);
      parts.band.value().solve_in_place(side);
      for (Index i = 0; i < side.size(); ++i) solution(i, k) = side[places[i]];
      continue;
    }
    const Column side = parts.order * parts.row_scales.cwiseProduct(right_sides.col(k));
    solution.col(k) = parts.order.inverse() * Column(parts.lu.solve(side));
  }
  return solution;
}

Matrix SparseFactors::solve_with(const std::vector<SparseEntry>& entries,
                                 const Matrix& right_sides) {
  Matrix solution = solve(right_sides);
  for (double last_change = 1; solution.allFinite();) {
    Matrix residual = right_sides;
    for (Index k = 0; k < residual.cols(); ++k) {
      for (const auto& [row, column, value] : entries)
        residual(row, k) -= value * solution(column, k);
    }
    const Matrix correction = solve(residual);
    solution += correction;
    double change = 0;
    for (Index k = 0; k < solution.cols(); ++k) {
      if (const double size = correction.col(k).norm(); size != 0)
        change = std::max(size / solution.col(k).norm(), change);
    }
    if (!(change < slowest_refinement * last_change)) break;
    // The next correction would be smaller by the same factor.
    if (change * (change / last_change) <= refined_change) return solution;
    last_change = change;
  }
  factorise(entries);
  return solve(right_sides);
}

}  // namespace ecotone
