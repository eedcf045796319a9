// What a sample of runs says, and how surely. Each interval is of 95%.
#pragma once

#include <array>
#include <cmath>
#include <span>
#include <vector>

namespace ecotone {

struct Estimate {
  double value = NAN;
  std::array<double, 2> interval{NAN, NAN};
};

/// Of the values that are not NaN.
struct Moments {
  explicit Moments(std::span<const double> values);

  [[nodiscard]] double standard_error() const { return deviation / std::sqrt(count); }
  /// By Student's t.
  [[nodiscard]] Estimate of_the_mean() const;

  double count = 0;
  double mean = NAN;
  double deviation = NAN;
};

/// Those of the values that are not NaN, straight between neighbours, as R and NumPy take them.
/// The `shares` rise. It reorders the values.
std::vector<double> quantiles_of(std::span<double> values, std::span<const double> shares);

/// The shares whose quantiles, among so many values, enclose that one's.
std::array<double, 2> shares_around(double share, double count);

/// By Wilson's interval. It is widened so that it holds whichever way the `unknown` runs went.
Estimate probability_of(double hits, double misses, double unknown);

/// The change in a probability between paired runs, of which so many have gained or lost the
/// outcome, by Bonett and Price's (2012) interval, widened in the same way.
Estimate change_in_probability(double gains, double losses, double pairs, double unknown);

}  // namespace ecotone
