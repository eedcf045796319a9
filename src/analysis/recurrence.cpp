#include "analysis/recurrence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace ecotone {

namespace {

double width_of(std::span<const double> values) {
  const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
  return *greatest - *least;
}

bool fills_an_interval(std::vector<double> values) {
  const double width = width_of(values);
  std::array<double, 3> widths{};
  for (std::size_t third = 0; third < 3; ++third)
    widths[third] =
        width_of(std::span(values).subspan(third * values.size() / 3, values.size() / 3)) / width;
  std::sort(values.begin(), values.end());
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (values[i] - values[i - 1] > width / 3) return false;
  }
  // With three frequencies the extremes come round seldom. A trend is no such chance.
  const bool has_trend = (widths[1] - widths[0]) * (widths[2] - widths[1]) > 0 &&
                         std::abs(widths[2] - widths[0]) > 0.1;
  return !has_trend && *std::min_element(widths.begin(), widths.end()) > 0.7;
}

}  // namespace

Recurrence::Recurrence(const Section& section, const std::vector<double>& ranges) {
  const std::vector<double>& times = section.crossings.times;
  if (times.size() < 2) return;
  const double mean_wait = (times.back() - times.front()) / static_cast<double>(times.size() - 1);
  const double steepest = *std::max_element(section.slopes.begin(), section.slopes.end());
  // Of a few crossings, more than half are needed to say anything.
  const std::size_t count = std::min(std::max<std::size_t>(times.size() / 2, 4), times.size() - 1);
  for (std::size_t i = times.size() - 1 - count; i + 1 < times.size(); ++i) {
    points_.push_back({(times[i + 1] - times[i]) / mean_wait,
                       Section::slope_weight * section.slopes[i] / steepest});
    for (std::size_t k = 0; k < ranges.size(); ++k)
      points_.back().push_back(section.crossings.columns[k][i] / ranges[k]);
  }
}

double Recurrence::distance(std::size_t a, std::size_t b) const {
  double greatest = 0;
  for (std::size_t k = 0; k < points_[a].size(); ++k)
    greatest = std::max(greatest, std::abs(points_[a][k] - points_[b][k]));
  return greatest;
}

double Recurrence::mismatch(std::size_t shift, std::size_t first, std::size_t last) const {
  double greatest = 0;
  for (std::size_t i = first; i < last; ++i) greatest = std::max(greatest, distance(i, i + shift));
  return greatest;
}

// Points that alternate as they close in on a cycle repeat sooner at a multiple of its period.
std::optional<std::size_t> Recurrence::without_fading(std::size_t period, double noise) const {
  for (std::size_t part = 1; part < period; ++part) {
    const std::size_t third = (size() - part) / 3 / period * period;
    if (period % part != 0 || third == 0) continue;
    const std::size_t end = size() - part;
    std::array<double, 3> gaps{};
    for (std::size_t k = 0; k < 3; ++k)
      gaps[k] = mismatch(part, end - (3 - k) * third, end - (2 - k) * third);
    const double fall = gaps[1] - gaps[2];
    if (gaps[2] <= noise) return part;
    if (!(fall > 0.01 * gaps[2] && gaps[0] > gaps[1])) continue;
    const double slowing = gaps[0] - gaps[1] - fall;
    if (slowing <= 0 || fall * fall / slowing > gaps[2] / 2) return std::nullopt;
  }
  return period;
}

std::optional<std::size_t> Recurrence::period(double noise) const {
  constexpr std::size_t longest = 128;
  for (std::size_t period = 1; period <= std::min(size() / 3, longest); ++period) {
    // How far each point lies from its counterpart in the last period: a slow drift adds up.
    std::array<double, 2> spread{};  // The earlier and the later half each have one.
    for (std::size_t i = 0; i + period < size(); ++i) {
      double& greatest = spread[2 * i + period < size() - 1 ? 0 : 1];
      greatest = std::max(greatest, distance(i, i + (size() - 1 - i) / period * period));
    }
    if (std::max(spread[0], spread[1]) <= noise) return without_fading(period, noise);
    // A steady drift would leave half of the distance for the later half.
    if (size() >= 6 * period && spread[0] < 0.02 && spread[1] < spread[0] / 4)
      return without_fading(period, noise);
  }
  return std::nullopt;
}

// One coordinate will do: another may jump, where a swing now crosses and now does not.
bool Recurrence::fills_a_fixed_set() const {
  if (size() < 24) return false;
  const double widest = mismatch(1, 0, size() - 1);
  for (std::size_t k = 0; k < points_.front().size(); ++k) {
    std::vector<double> values;
    values.reserve(size());
    for (const auto& point : points_) values.push_back(point[k]);
    if (width_of(values) > widest / 30 && fills_an_interval(values)) return true;
  }
  return false;
}

bool Recurrence::is_rotation() const {
  std::vector<double> mismatches;
  for (std::size_t shift = 1; shift < std::min<std::size_t>(2 * size() / 3, 2000); ++shift)
    mismatches.push_back(mismatch(shift, 0, size() - shift));
  std::sort(mismatches.begin(), mismatches.end());
  // Chaos within narrow bands is matched about as well by every multiple of their number.
  return mismatches.size() > 8 && mismatches[0] < 0.15 * mismatches.back() &&
         mismatches[6] > 2 * mismatches[0];
}

}  // namespace ecotone
