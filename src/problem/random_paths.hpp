// Random functions of time whose values can be had at any moment, in any order. Each is built by
// halving an interval, and drawing its middle given its ends (Lévy's construction). So a path is
// one function of its stream, whatever the steps and the end of the run.
#pragma once

#include <array>
#include <cmath>

#include "support/random.hpp"

namespace ecotone {

/// How a Gaussian of mean 0 and variance 1 changes in time. It has a value at each knot, and is
/// straight between them, or held.
class RandomClock {
 public:
  /// It never changes.
  RandomClock() = default;
  /// The correlation is exp(-|t - t'|/time): Ornstein and Uhlenbeck's process.
  static RandomClock with_memory(double time);
  /// It is drawn anew at each multiple of the interval.
  static RandomClock every(double interval) { return {interval, true}; }

  [[nodiscard]] bool is_held() const { return is_held_; }
  [[nodiscard]] bool is_frozen() const { return std::isinf(spacing_); }
  [[nodiscard]] double spacing() const { return spacing_; }
  /// The last knot up to that date.
  [[nodiscard]] double knot_at(double date) const;
  /// How far the date lies from that knot to the next. It is 0 where values are held.
  [[nodiscard]] double share_at(double date, double knot) const {
    return is_held_ ? 0 : date / spacing_ - knot;
  }
  /// Those at a knot and at the next. Where values are held, both are the first.
  [[nodiscard]] std::array<double, 2> values_from(double knot, const RandomStream& stream) const;

 private:
  RandomClock(double spacing, bool is_held) : spacing_(spacing), is_held_(is_held) {}

  double spacing_ = HUGE_VAL;
  bool is_held_ = true;
};

/// Wiener's process, from W(0) = 0. One thread at a time.
class WienerPath {
 public:
  explicit WienerPath(const RandomStream& stream) : stream_(stream) {}

  /// W(to) - W(from)
  double increment(double from, double to);

 private:
  double at(double time);

  RandomStream stream_;
  std::array<double, 2> last_{};  // The last time that was asked for, and its value.
  int octave_ = -10'000;          // The times from 2^(octave - 1) to 2^octave have these ends.
  std::array<double, 2> ends_{};
};

}  // namespace ecotone
