#include "operator/derived_rows.hpp"

#include "convolution/convolution.hpp"

namespace ecotone {

DerivedRows::DerivedRows(const Problem& problem, const Model& model, const Unknowns& unknowns)
    : problem_(problem),
      model_(model),
      unknowns_(unknowns),
      size_(unknowns.in_cells() + unknowns.totals()),
      cells_(unknowns.cells().size()),
      rows_((model.convolutions.size() + model.spatial_derivatives.size()) * cells_),
      place_in_sum_(rows_.empty() ? 0 : size_, -1) {}

Index DerivedRows::index_of(std::size_t unknown, std::size_t offset) const {
  const Index field = static_cast<Index>(unknown) - unknowns_.variables() - unknowns_.totals();
  if (field < 0) return unknowns_.index_of(unknown, offset);
  const Index first = unknowns_.index_of(0, offset);
  return first < 0 ? first
                   : size_ + field * static_cast<Index>(cells_) + first / unknowns_.variables();
}

void DerivedRows::add(Index column, double value) {
  if (column >= size_) {
    for (const auto& [inner, slope] : rows_[column - size_]) add(inner, value * slope);
  } else if (Index& place = place_in_sum_[column]; place >= 0) {
    sum_[place].second += value;
  } else {
    place = std::ssize(sum_);
    sum_.emplace_back(column, value);
  }
}

void DerivedRows::collect_into(Row& row) {
  for (const auto& [column, value] : sum_) place_in_sum_[column] = -1;
  row = sum_;
  sum_.clear();
}

void DerivedRows::convolve(std::size_t field) {
  const auto own = std::span(rows_).subspan(field * cells_, cells_);
  operand_.assign(own.begin(), own.end());
  const Convolution& convolution = *problem_.convolutions.at(model_.convolutions[field].kernel);
  for (std::size_t k = 0; k < cells_; ++k) {
    convolution.visit_sources(unknowns_.cells()[k], [&](std::size_t offset, double weight) {
      const Index first = unknowns_.index_of(0, offset);
      if (first < 0) return;
      for (const auto& [column, slope] : operand_[first / unknowns_.variables()])
        add(column, weight * slope);
    });
    collect_into(own[k]);
  }
}

// Inner fields come first, so each row is made of rows that are done.
const std::vector<SparseEntry>& DerivedRows::eliminated(const std::vector<SparseEntry>& entries) {
  if (rows_.empty()) return entries;
  for (Row& row : rows_) row.clear();
  for (const auto& [row, column, value] : entries) {
    if (row >= size_) rows_[row - size_].emplace_back(column, value);
  }
  for (std::size_t field = 0; field * cells_ < rows_.size(); ++field) {
    for (Row& row : std::span(rows_).subspan(field * cells_, cells_)) {
      for (const auto& [column, value] : row) add(column, value);
      collect_into(row);
    }
    if (field < model_.convolutions.size()) convolve(field);
  }
  entries_.clear();
  for (const auto& [row, column, value] : entries) {
    if (row >= size_) continue;
    if (column < size_) {
      entries_.push_back({row, column, value});
      continue;
    }
    for (const auto& [inner, slope] : rows_[column - size_])
      entries_.push_back({row, inner, value * slope});
  }
  return entries_;
}

}  // namespace ecotone
