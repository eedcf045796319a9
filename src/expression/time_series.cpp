#include "expression/time_series.hpp"

#include <algorithm>
#include <cmath>

#include "expression/interval.hpp"

namespace ecotone {

TimeSeries::TimeSeries(std::vector<double> times, std::vector<double> values, bool is_held,
                       double period)
    : times_(std::move(times)), values_(std::move(values)), is_held_(is_held), period_(period) {
  if (is_periodic() && times_.back() < times_.front() + period_) {
    times_.push_back(times_.front() + period_);
    values_.push_back(values_.front());
  }
  slopes_.resize(times_.size());
  for (std::size_t row = 0; !is_held_ && row + 1 < times_.size(); ++row)
    slopes_[row] = (values_[row + 1] - values_[row]) / (times_[row + 1] - times_[row]);
  extremes_ = {std::ranges::min(values_), std::ranges::max(values_)};
}

TimeSeries::Position TimeSeries::position_of(double time) const {
  const double cycles = is_periodic() ? std::floor((time - times_.front()) / period_) : 0;
  time -= cycles * period_;
  if (!(time > times_.front())) return {cycles, 0, 0};
  // Most series have rows at equal intervals, which spares the search.
  const std::size_t last = times_.size() - (is_periodic() ? 2 : 1);
  const double guess = (time - times_.front()) / (times_.back() - times_.front()) *
                       static_cast<double>(times_.size() - 1);
  auto row = static_cast<std::size_t>(std::min(guess, static_cast<double>(last)));
  if (time < times_[row] || (row < last && time >= times_[row + 1]))
    row = std::min<std::size_t>(std::ranges::upper_bound(times_, time) - times_.begin() - 1, last);
  return {cycles, row, time - times_[row]};
}

// Round-off may not take the line beyond its rows, lest a rainfall turn negative.
double TimeSeries::at(double time) const {
  const Position position = position_of(time);
  return std::clamp(values_[position.row] + slopes_[position.row] * position.elapsed, extremes_[0],
                    extremes_[1]);
}

double TimeSeries::slope_at(double time, double /*x*/, double /*y*/) const {
  return slopes_[position_of(time).row];
}

double TimeSeries::piece_at(double time) const {
  const Position position = position_of(time);
  return position.cycles * static_cast<double>(times_.size() - 1) +
         static_cast<double>(position.row);
}

Interval TimeSeries::bounds(Interval times, Interval /*x*/, Interval /*y*/) const {
  constexpr double most_rows_read = 32;
  const auto [from, to] = times;
  const double rows = piece_at(to) - piece_at(from);
  if (!(rows <= most_rows_read)) return {extremes_[0], extremes_[1]};
  Interval bounds = Interval::between(at(from), at(to));
  const auto include = [&](double value) { bounds = bounds.hull(Interval::at(value)); };
  std::size_t row = position_of(from).row;
  for (int passed = 0; passed < static_cast<int>(rows); ++passed) {
    include(values_[++row]);
    if (is_periodic() && row + 1 == times_.size()) include(values_[row = 0]);
  }
  return bounds;
}

}  // namespace ecotone
