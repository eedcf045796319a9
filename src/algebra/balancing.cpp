#include "algebra/balancing.hpp"

#include <algorithm>
#include <cmath>

namespace ecotone {

namespace {

double scaled(const SparseEntry& entry, const Column& logarithms, double power) {
  if (entry.value == 0) return 0;
  return entry.value * std::exp(power * (logarithms[entry.column] - logarithms[entry.row]));
}

}  // namespace

// In a row whose negative entries are not small, the sum would have no least value.
std::vector<SparseEntry> Balancing::parts_of(std::vector<SparseEntry> entries) const {
  constexpr double small_share = 0.1;
  std::erase_if(entries, [](const SparseEntry& entry) { return entry.row == entry.column; });
  Column excess = Column::Zero(logarithms_.size());
  for (const auto& [row, column, value] : entries)
    excess[row] -= value < 0 ? value : small_share * value;
  for (auto& [row, column, value] : entries) {
    if (power_ == 2 || excess[row] > 0) value = std::pow(std::abs(value), power_);
  }
  return entries;
}

double Balancing::measure_of(const std::vector<SparseEntry>& parts,
                             const Column& logarithms) const {
  double sum = 0;
  for (const SparseEntry& part : parts) sum += scaled(part, logarithms, power_);
  return sum;
}

// The measure is convex in the logarithms, and its Hessian is a graph's Laplacian.
Column Balancing::newton_step(const std::vector<SparseEntry>& parts) {
  // A common factor changes nothing, so the Laplacian is singular without this part of its
  // diagonal.
  constexpr double anchor = 1e-12;
  Column descent = Column::Zero(logarithms_.size());
  Column diagonal = descent;
  std::vector<SparseEntry> laplacian;
  for (const SparseEntry& part : parts) {
    const auto& [row, column, value] = part;
    const double weight = scaled(part, logarithms_, power_);
    descent[row] += weight / power_;
    descent[column] -= weight / power_;
    diagonal[row] += weight;
    diagonal[column] += weight;
    laplacian.insert(laplacian.end(), {{row, column, -weight}, {column, row, -weight}});
  }
  for (Index i = 0; i < diagonal.size(); ++i)
    laplacian.push_back({i, i, diagonal[i] > 0 ? (1 + anchor) * diagonal[i] : 1});
  return hessian_.solve_with(laplacian, descent);
}

void Balancing::apply_to(std::vector<SparseEntry>& entries) {
  constexpr int most_iterations = 40;
  constexpr double small_change = 0.3;
  const std::vector<SparseEntry> parts = parts_of(entries);
  const Column none = Column::Zero(logarithms_.size());
  if (!(measure_of(parts, logarithms_) < measure_of(parts, none))) logarithms_ = none;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const double measure = measure_of(parts, logarithms_);
    Column step = newton_step(parts);
    const auto is_large = [&] {
      return step.allFinite() && step.maxCoeff() - step.minCoeff() > small_change;
    };
    while (is_large() && !(measure_of(parts, logarithms_ + step) < measure)) step /= 2;
    if (!is_large()) break;
    logarithms_ += step;
  }
  for (SparseEntry& entry : entries) entry.value = scaled(entry, logarithms_, 1);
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
