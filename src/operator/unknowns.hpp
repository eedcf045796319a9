#pragma once

#include "algebra/linear_algebra.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// Numbers the unknowns: all variables of each cell of habitat in turn, and then the totals.
class Unknowns {
 public:
  Unknowns(const Problem& problem, std::size_t totals);

  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
  [[nodiscard]] Index variables() const { return variables_; }
  [[nodiscard]] Index totals() const { return totals_; }
  /// How many there are without the totals.
  [[nodiscard]] Index in_cells() const { return variables_ * static_cast<Index>(cells_.size()); }

  /// That of a variable in the cell at `offset`, or of a total, counted after the variables. It is
  /// negative outside the habitat.
  [[nodiscard]] Index index_of(std::size_t unknown, std::size_t offset) const {
    const auto which = static_cast<Index>(unknown);
    return which < variables_ ? first_in_[offset] + which : in_cells() + which - variables_;
  }

  /// That of each cell of habitat.
  [[nodiscard]] Column volumes_on(const Grid& grid) const;
  [[nodiscard]] Column gather(const Fields& fields) const;
  void scatter(const Column& values, Fields& fields) const;

 private:
  Layout layout_;
  Index variables_;
  Index totals_;
  std::vector<Cell> cells_;
  std::vector<Index> first_in_;
};

}  // namespace ecotone
