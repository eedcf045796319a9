// The invaders' linear equations on the grid, as a matrix.
#pragma once

#include "algebra/balancing.hpp"
#include "algebra/principal_eigenvalue.hpp"
#include "invasion/invaders.hpp"
#include "operator/semidiscretisation.hpp"

namespace ecotone {

/// The residents at one time, in the fields of all variables.
struct Moment {
  double time;
  Fields state;
};

class GrowthMatrix {
 public:
  /// Whether the kernels leave it few enough entries.
  static bool fits_in_memory(const Problem& problem);

  /// It is the mean over the `moments`, with each timed event as a rate. Both must outlive this.
  GrowthMatrix(const Invasion& invasion, const std::vector<Moment>& moments);

  /// Whether no density, now or a delay ago, lowers another. Only then is the principal eigenvalue
  /// sure to be the rightmost.
  bool is_cooperative();

  /// With delays, the rate λ that is the principal eigenvalue where each delayed density counts as
  /// exp(-λ delay) times the present one.
  PrincipalPair growth();
  /// At that rate, the derivative of the rate by one that is added to all invaders' growth, for
  /// each unit of area in each cell. It is in proportion to `shape` times the left eigenvector.
  Column sensitivity(double rate, const Column& shape);

  /// Between the invaders' fields, among those of all variables, and the matrix's unknowns.
  [[nodiscard]] Column gather(const Fields& state) const;
  void scatter(const Column& values, Fields& state) const;
  [[nodiscard]] const std::vector<Cell>& cells() const { return unknowns_.cells(); }

 private:
  BorderedMatrix at(double rate);
  PrincipalPair pair_of(BorderedMatrix matrix);

  const Invasion& invasion_;
  const std::vector<Moment>& moments_;
  Semidiscretisation equations_;  // It has a parameter for each lag, after the model's own.
  const Unknowns& unknowns_;
  std::vector<Index> places_;  // Each unknown's is in the matrix, or is negative for a resident.
  Index size_;
  std::optional<Balancing> balancing_;
};

}  // namespace ecotone
