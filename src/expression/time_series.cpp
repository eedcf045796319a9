#include "expression/time_series.hpp"

#include <algorithm>
#include <cmath>

#include "expression/interval.hpp"

namespace ecotone {

TimeSeries::TimeSeries(Timeline timeline, std::vector<double> values, bool is_held)
    : timeline_(std::move(timeline)), values_(std::move(values)), is_held_(is_held) {
  const std::vector<double>& times = timeline_.times();
  if (values_.size() < times.size()) values_.push_back(values_.front());
  slopes_.resize(times.size());
  for (std::size_t row = 0; !is_held_ && row + 1 < times.size(); ++row)
    slopes_[row] = (values_[row + 1] - values_[row]) / (times[row + 1] - times[row]);
  extremes_ = {std::ranges::min(values_), std::ranges::max(values_)};
}

// Round-off may not take the line beyond its rows, lest a rainfall turn negative.
double TimeSeries::at(double time) const {
  const auto position = timeline_.position_of(time);
  return std::clamp(values_[position.row] + slopes_[position.row] * position.elapsed, extremes_[0],
                    extremes_[1]);
}

double TimeSeries::slope_at(double time, double /*x*/, double /*y*/) const {
  return slopes_[timeline_.position_of(time).row];
}

Interval TimeSeries::bounds(Interval times, Interval /*x*/, Interval /*y*/) const {
  constexpr double most_rows_read = 32;
  const auto [from, to] = times;
  const double rows = piece_at(to) - piece_at(from);
  if (!(rows <= most_rows_read)) return {extremes_[0], extremes_[1]};
  Interval bounds = Interval::between(at(from), at(to));
  const auto include = [&](double value) { bounds = bounds.hull(Interval::at(value)); };
  std::size_t row = timeline_.position_of(from).row;
  for (int passed = 0; passed < static_cast<int>(rows); ++passed) {
    include(values_[++row]);
    if (timeline_.is_periodic() && row + 1 == values_.size()) include(values_[row = 0]);
  }
  return bounds;
}

}  // namespace ecotone
