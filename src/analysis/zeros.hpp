#pragma once

#include <array>
#include <cmath>
#include <optional>

namespace ecotone {

/// Where `function` vanishes between two places, at which it has `values` of opposite signs, by
/// Anderson and Björck's false position. Nothing, where it jumps there instead, or is not finite.
template <class Function>
std::optional<double> find_zero(const Function& function, std::array<double, 2> places,
                                std::array<double, 2> values, double precision) {
  const double width = std::abs(places[1] - places[0]);
  const double span = std::abs(values[1] - values[0]);
  std::array<double, 2> weighted = values;
  for (int iteration = 0; iteration < 120; ++iteration) {
    const double secant =
        (places[0] * weighted[1] - places[1] * weighted[0]) / (weighted[1] - weighted[0]);
    // Where one side is flat, the secant creeps.
    const bool bisects = iteration % (iteration < 18 ? 6 : 2) == (iteration < 18 ? 5 : 1);
    const double place = bisects ? (places[0] + places[1]) / 2 : secant;
    const double value = function(place);
    if (!std::isfinite(value)) return std::nullopt;
    if ((value > 0) == (values[1] > 0)) {
      const double shrink = 1 - value / values[1];
      weighted[0] *= shrink > 0 ? shrink : 0.5;
    } else {
      places[0] = places[1];
      weighted[0] = values[0] = values[1];
    }
    places[1] = place;
    weighted[1] = values[1] = value;
    const double gap = std::abs(places[1] - places[0]);
    const double rise = std::abs(values[1] - values[0]);
    // Much of the whole rise within a narrow gap is a jump, and no zero.
    constexpr double narrow = 1e-3;
    if (gap < narrow * width && rise > 0.2 * span) return std::nullopt;
    if (std::abs(value) * std::max(gap / rise, width / span) <= precision || gap <= precision)
      return place;
  }
  return std::nullopt;
}

}  // namespace ecotone
