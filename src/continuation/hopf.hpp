// The normal form at a Hopf point, with or without delays.
#pragma once

#include "analysis/linearisation.hpp"
#include "continuation/branch.hpp"

namespace ecotone {

/// It has unit length, and belongs to the root i `frequency`. `sizes` are the species'.
ComplexColumn hopf_vector(const Linearisation& linear, double frequency, const Column& sizes);

/// Whether the oscillation moves a density that is zero, as a delay can, and so turns it negative.
bool swings_below_zero(SteadyEquations& equations, const ContinuationPoint& hopf,
                       const Column& sizes);

class LyapunovCoefficient {
 public:
  /// `equations` must outlive this.
  LyapunovCoefficient(SteadyEquations& equations, std::size_t parameter);

  /// The first, for an eigenvector of unit length. It is negative where the cycles are born stable,
  /// and 0 where it is below that fraction of its terms, which round-off alone may leave.
  double at(const Column& state, double value, double frequency, double cancelled = 1e-8);

 private:
  /// The rates' derivative of that order, on vectors of the species and then the lags.
  ComplexColumn form(const std::vector<ComplexColumn>& vectors);

  SteadyEquations& equations_;
  std::size_t parameter_;
  std::vector<Evaluator> forms_;  // They are of the second and the third order.
  std::vector<double> point_;
};

}  // namespace ecotone
