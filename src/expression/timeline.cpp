#include "expression/timeline.hpp"

#include <algorithm>
#include <cmath>

namespace ecotone {

Timeline::Timeline(std::vector<double> times, double period)
    : times_(std::move(times)), period_(period) {
  if (is_periodic() && times_.back() < times_.front() + period_)
    times_.push_back(times_.front() + period_);
}

Timeline::Position Timeline::position_of(double time) const {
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

double Timeline::piece_at(double time) const {
  const Position position = position_of(time);
  return position.cycles * static_cast<double>(times_.size() - 1) +
         static_cast<double>(position.row);
}

}  // namespace ecotone
