// Sparse LU factors by Eigen, in the fill-reducing order of approximate minimum degree (Amestoy,
// Davis and Duff 1996). A matrix that can be ordered into a narrow band, as on a line or a strip,
// is factorised as one, wherever that needs no exchange of rows.
#pragma once

#include <memory>
#include <vector>

#include "algebra/linear_algebra.hpp"

namespace ecotone {

/// Entries at the same place add up.
struct SparseEntry {
  Index row;
  Index column;
  double value;
};

/// For a series of matrices with entries in the same places, whose order is found once.
class SparseFactors {
 public:
  /// Without row exchanges, a tiny unknown never takes in the round-off of a large one.
  enum class Pivots { large, on_the_diagonal };

  /// The last `border` rows and columns may be dense.
  SparseFactors(Index size, Index border, Pivots pivots = Pivots::large);
  SparseFactors(const SparseFactors&) = delete;
  SparseFactors& operator=(const SparseFactors&) = delete;
  ~SparseFactors();

  void factorise(const std::vector<SparseEntry>& entries);
  /// NaN, where the matrix is singular.
  [[nodiscard]] Matrix solve(const Matrix& right_sides) const;
  /// For another matrix. Where that is near the last, its factors serve, by iterative refinement.
  Matrix solve_with(const std::vector<SparseEntry>& entries, const Matrix& right_sides);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace ecotone
