// The profile likelihood: the greatest likelihood with one parameter held at each of some values.
// Its 95% interval ends where twice the fall from the top is 3.8415 (Venzon and Moolgavkar 1988).
#pragma once

#include "algebra/special_functions.hpp"
#include "inference/uncertainty.hpp"

namespace ecotone {

/// A profile's depth is the root of twice its fall, and grows about in proportion to the distance.
/// This is its value at the interval's end: the normal distribution's 97.5% point.
inline constexpr double last_depth = normal_half_width;

struct HalfProfile {
  std::vector<std::array<double, 2>> points;  ///< Each is a value, and the log-likelihood there.
  /// The interval's end, which may be a bound. It is NaN where the profile could not be followed.
  double end = NAN;
  std::optional<Column>
      higher{};  ///< The likelihood at these coordinates is greater than the top's.
};

/// `way` is -1 or 1.
HalfProfile follow_profile(LikelihoodSearch& search, const FitProblem& problem, const FitPoint& top,
                           const Uncertainty& uncertainty, Index parameter, double way);

}  // namespace ecotone
