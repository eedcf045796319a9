// The normal form at a Hopf point, with or without delays.
#pragma once

#include "analysis/linearisation.hpp"

namespace ecotone {

/// It has unit length, and belongs to the root i `frequency`. `sizes` are the species'.
ComplexColumn hopf_vector(const Linearisation& linear, double frequency, const Column& sizes);

class LyapunovCoefficient {
 public:
  /// `equations` must outlive this.
  LyapunovCoefficient(SteadyEquations& equations, std::size_t parameter);

  /// The first, for an eigenvector of unit length. It is negative where the cycles are born stable,
  /// and 0 where it is lost in round-off.
  double at(const Column& state, double value, double frequency);

 private:
  /// The rates' derivative of that order, on vectors of the species and then the lags.
  ComplexColumn form(const std::vector<ComplexColumn>& vectors);

  SteadyEquations& equations_;
  std::size_t parameter_;
  std::vector<Evaluator> forms_;  // They are of the second and the third order.
  std::vector<double> point_;
};

}  // namespace ecotone
