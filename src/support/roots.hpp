// Searches along one variable: for a zero, for a change in a condition, and for a maximum.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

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

/// The first number at which `holds` fails, by bisection, given that it holds at `low` and fails at
/// `high`. The roundest number between the two is tried first, so that round-off near the change
/// has the same effect from any bracket.
template <class Predicate>
double bisect(const Predicate& holds, double low, double high) {
  // A number's rank among all doubles.
  constexpr std::uint64_t zero = std::uint64_t{1} << 63U;
  const auto rank_of = [](double number) {
    const auto bits = std::bit_cast<std::uint64_t>(std::abs(number));
    return number < 0 ? zero - bits : zero + bits;
  };
  const auto number_of = [](std::uint64_t rank) {
    return rank < zero ? -std::bit_cast<double>(zero - rank) : std::bit_cast<double>(rank - zero);
  };
  std::uint64_t below = rank_of(low);
  std::uint64_t above = rank_of(high);
  while (above > below + 1) {
    const std::uint64_t middle = (above - 1) & ~(std::bit_floor(below ^ (above - 1)) - 1);
    (holds(number_of(middle)) ? below : above) = middle;
  }
  return number_of(above);
}

/// The greatest value of `function` between the outer `places`, by golden section, given its value
/// `best` at the inner one. Each cut shortens the bracket to about 0.62 of itself. NaN counts as
/// low.
template <class Function>
double find_maximum(const Function& function, std::array<double, 3> places, double best, int cuts) {
  auto [far, middle, near] = places;
  for (int cut = 0; cut < cuts; ++cut) {
    if (std::abs(far - middle) < std::abs(near - middle)) std::swap(far, near);
    const double place = middle + 0.382 * (far - middle);
    if (const double value = function(place); value > best) {
      best = value;
      near = std::exchange(middle, place);
    } else {
      far = place;
    }
  }
  return best;
}

}  // namespace ecotone
