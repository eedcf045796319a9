// The invaders' growth among seasons, pulses or cycles, which the solver itself must find.
#pragma once

#include "accuracy/refinement.hpp"
#include "invasion/growth_matrix.hpp"

namespace ecotone {

struct GrowthRequest {
  Invaders invaders;
  double precision = 0;  ///< It is a fraction of the size.
  bool wants_sensitivity = false;
  double turnover = 0;  ///< It is the least that RareGrowth::turnover is likely to be.
  double earliest = 0;  ///< Periods that repeat before this time do not end the run.
};

struct FollowedGrowth {
  double rate = 0;
  double error = 0;     ///< It comes from the run's finite length.
  double activity = 0;  ///< It is the mean size of the rate from moment to moment.
  double duration = 0;
  double work = 0;
  /// See `widening_of`, for the residents' totals. Their effect on the rate may not show for long.
  double widening = 0;
  /// The residents' mean, and the invaders' mean shape.
  Fields mean;
  std::vector<Moment> moments{};  ///< They are a sample of the residents.
};

/// Residents whose range widens by more are still on their way.
inline constexpr double settled_widening = 1.1;

/// The mean slope of the logarithm of the invaders' size, late in a run to the problem's end, or
/// until each period repeats the last. It is then the Floquet exponent. Where nothing repeats, it
/// is the mean over the whole run.
FollowedGrowth follow_growth(const Invasion& invasion, const GrowthRequest& request,
                             const RunContext& context);

/// An error of the rate counts against this, which does not vanish at a threshold.
inline double size_of_growth(double rate, double turnover) {
  return std::abs(rate) + turnover / 10;
}

}  // namespace ecotone
