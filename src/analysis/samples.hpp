// What can be said of a smooth quantity from its samples.
#pragma once

#include <array>
#include <span>

namespace ecotone {

/// A total that varies by less than this fraction of its size is constant but for round-off.
inline constexpr double constant_total = 1e-9;

struct Samples {
  std::span<const double> times;  ///< They rise.
  std::span<const double> values;

  /// Those from `from` to `to`.
  [[nodiscard]] Samples between(double from, double to) const;
  [[nodiscard]] double duration() const { return times.back() - times.front(); }
};

/// The polynomial through the eight samples nearest to the interval that follows sample `index`.
class Interpolant {
 public:
  Interpolant(const Samples& samples, std::size_t index);

  double operator()(double time) const { return evaluate(time, count_)[0]; }
  [[nodiscard]] double slope(double time) const { return evaluate(time, count_)[1]; }
  /// What its two highest terms add to the value, and to the slope.
  [[nodiscard]] std::array<double, 2> errors(double time) const;

 private:
  [[nodiscard]] std::array<double, 2> evaluate(double time, std::size_t terms) const;

  std::size_t count_ = 0;
  std::array<double, 8> nodes_{};
  std::array<double, 8> differences_{};
};

/// A weight that rises smoothly from 0 and falls back, as `share` goes from 0 to 1. Averages of an
/// oscillation converge far faster with it than without.
double taper(double share);

double tapered_mean(const Samples& samples);
/// The tapered mean of the slope, which is NaN without samples.
double tapered_rate(const Samples& samples);
/// The root of the tapered mean square of the distance from the tapered mean.
double tapered_deviation(const Samples& samples);
/// Over exactly that time, which the samples cover.
double mean_between(const Samples& samples, double from, double to);

/// The same for a quantity that bends or jumps at `corners`, which give both sides of a jump.
double mean_with_corners(const Samples& samples, const Samples& corners, double from, double to);

/// The least and the greatest value, between the samples too unless one of `corners` is near.
std::array<double, 2> extremes_of(const Samples& samples, const Samples& corners = {});

}  // namespace ecotone
