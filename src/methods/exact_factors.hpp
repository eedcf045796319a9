// LU factors of shift - J, with the exact Jacobian: a band on a line, and sparse in a plane.
#pragma once

#include "algebra/band_factors.hpp"
#include "operator/semidiscretisation.hpp"

namespace ecotone {

class ExactFactors {
 public:
  explicit ExactFactors(Semidiscretisation& equations);

  /// At the state of the equations.
  void factorise(double shift);
  /// The constraints and the totals follow the species.
  void solve_in_place(Fields& fields);

 private:
  void solve_constraints_for_their_variables();

  Semidiscretisation& equations_;
  const Unknowns& unknowns_;
  Index species_;
  std::vector<SparseEntry> entries_;
  std::optional<BandFactors> on_a_line_;
  std::optional<SparseFactors> in_a_plane_;
};

}  // namespace ecotone
