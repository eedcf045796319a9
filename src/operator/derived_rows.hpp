// Takes convolutions and spatial derivatives out of a Jacobian, by the chain rule. Each of them has
// a row and a column for every cell of habitat, after those of the true unknowns. A convolution's
// rows are those of its operand.
#pragma once

#include "algebra/sparse_factors.hpp"
#include "operator/unknowns.hpp"

namespace ecotone {

class DerivedRows {
 public:
  /// `model` is hoisted. All three must outlive this.
  DerivedRows(const Problem& problem, const Model& model, const Unknowns& unknowns);

  /// As Unknowns::index_of, with the derived fields counted after the totals.
  [[nodiscard]] Index index_of(std::size_t unknown, std::size_t offset) const;

  /// The result is valid until the next call.
  const std::vector<SparseEntry>& eliminated(const std::vector<SparseEntry>& entries);

 private:
  using Row = std::vector<std::pair<Index, double>>;

  void add(Index column, double value);
  /// Replaces the row by what has been added since the last.
  void collect_into(Row& row);
  void convolve(std::size_t field);

  const Problem& problem_;
  const Model& model_;
  const Unknowns& unknowns_;
  Index size_;
  std::size_t cells_;
  std::vector<Row> rows_;
  std::vector<Row> operand_;
  Row sum_;
  std::vector<Index> place_in_sum_;  // It is -1 for a column that is not there.
  std::vector<SparseEntry> entries_;
};

}  // namespace ecotone
