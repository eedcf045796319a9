// A measured quantity, as a function of time.
#pragma once

#include <array>
#include <vector>

#include "expression/driver.hpp"

namespace ecotone {

class TimeSeries final : public Driver {
 public:
  /// `times` rise. With a `period` they span at most that, and the last row leads back to the
  /// first. Without one, the first and the last value hold outside them.
  TimeSeries(std::vector<double> times, std::vector<double> values, bool is_held, double period);

  [[nodiscard]] double at(double time, double /*x*/, double /*y*/) const override {
    return at(time);
  }
  [[nodiscard]] double at(double time) const;
  [[nodiscard]] double slope_at(double time, double x, double y) const override;
  /// Each row begins a piece.
  [[nodiscard]] double piece_at(double time) const override;
  [[nodiscard]] Interval bounds(Interval times, Interval x, Interval y) const override;

  [[nodiscard]] bool is_held() const override { return is_held_; }
  [[nodiscard]] bool is_periodic() const { return period_ > 0; }
  [[nodiscard]] double first_time() const { return times_.front(); }
  [[nodiscard]] double last_time() const { return times_.back(); }

 private:
  struct Position {
    double cycles;
    std::size_t row;
    double elapsed;  // It is the time since that row.
  };

  [[nodiscard]] Position position_of(double time) const;

  std::vector<double> times_;
  std::vector<double> values_;
  std::vector<double> slopes_;
  std::array<double, 2> extremes_{};
  bool is_held_;
  double period_;
};

}  // namespace ecotone
