// A measured quantity, as a function of time.
#pragma once

#include <array>
#include <vector>

#include "expression/driver.hpp"
#include "expression/timeline.hpp"

namespace ecotone {

class TimeSeries final : public Driver {
 public:
  TimeSeries(Timeline timeline, std::vector<double> values, bool is_held);

  [[nodiscard]] double at(double time, double /*x*/, double /*y*/) const override {
    return at(time);
  }
  [[nodiscard]] double at(double time) const;
  [[nodiscard]] double slope_at(double time, double x, double y) const override;
  [[nodiscard]] double piece_at(double time) const override { return timeline_.piece_at(time); }
  [[nodiscard]] Interval bounds(Interval times, Interval x, Interval y) const override;

  [[nodiscard]] double period() const override { return timeline_.period(); }
  [[nodiscard]] bool is_held() const override { return is_held_; }
  [[nodiscard]] std::array<double, 2> span() const override {
    if (timeline_.is_periodic()) return Driver::span();
    return {timeline_.times().front(), timeline_.times().back()};
  }

 private:
  Timeline timeline_;
  std::vector<double> values_;
  std::vector<double> slopes_;
  std::array<double, 2> extremes_{};
  bool is_held_;
};

}  // namespace ecotone
