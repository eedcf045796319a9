// What drives a model from outside, and is no formula: a measured series, a stack of maps, random
// weather, or a random landscape. It is a function of the date and the place, so every method can
// read it.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <memory>

namespace ecotone {

struct Interval;

/// Several threads may read one at once.
class Driver {
 public:
  virtual ~Driver() = default;

  [[nodiscard]] virtual double at(double date, double x, double y) const = 0;
  /// The same at `count` points, from arrays of their dates and their two coordinates.
  virtual void fill(const std::array<const double*, 3>& points, std::size_t count,
                    double* values) const {
    for (std::size_t i = 0; i < count; ++i)
      values[i] = at(points[0][i], points[1][i], points[2][i]);
  }
  /// The derivative in time.
  [[nodiscard]] virtual double slope_at(double date, double x, double y) const = 0;
  /// It is constant or straight in time within a piece. This whole number rises by one with each.
  [[nodiscard]] virtual double piece_at(double date) const = 0;
  /// Bounds on the value in a box of dates and places.
  [[nodiscard]] virtual Interval bounds(Interval dates, Interval x, Interval y) const = 0;

  /// The first and the last date for which it has values.
  [[nodiscard]] virtual std::array<double, 2> span() const { return {-HUGE_VAL, HUGE_VAL}; }
  /// It is 0 unless the values repeat.
  [[nodiscard]] virtual double period() const { return 0; }
  /// Whether it jumps from piece to piece.
  [[nodiscard]] virtual bool is_held() const = 0;
  /// The distance over which it changes smoothly, or 0 where it has no gradient.
  [[nodiscard]] virtual double length() const { return 0; }
  [[nodiscard]] virtual bool is_random() const { return false; }
};

}  // namespace ecotone
