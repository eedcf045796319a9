// In a plane of two parameters, the curve on which each wave that fits the domain begins to grow.
#pragma once

#include "continuation/bifurcation_curve.hpp"

namespace ecotone {

struct ModeCurves {
  struct Curve {
    Mode mode;
    Branch branch;  ///< Its points are those of a BifurcationCurve.
  };
  struct Crossing {
    std::array<std::vector<double>, 2> half_waves;
    std::array<double, 2> values;
    bool is_first;  ///< Nothing else grows there, so both set in together on a stable state.
  };

  /// Follows the curve through `onset`, unless it is known. That lies at the `values`, on a cut
  /// along which the parameter of the index `held` is fixed.
  void follow(const ModeOnset& onset, std::array<double, 2> values, std::size_t held,
              SteadyEquations& equations, const std::array<Range, 2>& ranges, const Column& sizes);
  /// Once all are followed.
  void find_crossings(SteadyEquations& equations, const std::array<Range, 2>& ranges);

  std::vector<Curve> curves;  ///< They end in the order of their wavenumbers.
  std::vector<Crossing> crossings;
  Column typical_sizes;
};

}  // namespace ecotone
