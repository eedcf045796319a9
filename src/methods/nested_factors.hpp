// Approximate factors of shift - J in a plane, by nested factorisation (Appleyard and Cheshire
// 1983). With T for each line of cells, and L and U for its links to the lines on either side,
//
//   (T + L) T⁻¹ (T + U),    T = the line's own part of the matrix - the column sums of L T⁻¹ U
//
// Each line is solved exactly, with all species together. The factors have the matrix's column
// sums, so they conserve whatever it does. Work and memory grow with the cells of habitat.
#pragma once

#include <memory>

#include "operator/near_jacobian.hpp"

namespace ecotone {

class NestedFactors {
 public:
  static constexpr std::size_t most_species = 16;

  static std::unique_ptr<NestedFactors> of(const Problem& problem);
  virtual ~NestedFactors() = default;

  virtual void factorise(const NeighbourSlopes& slopes, double shift) = 0;
  virtual void solve_in_place(Fields& side) = 0;
};

}  // namespace ecotone
