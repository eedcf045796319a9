#include "analysis/samples.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/roots.hpp"

namespace ecotone {
namespace {

template <class Function>
double tapered_average(const Samples& samples, const Function& function) {
  double sum = 0;
  double weights = 0;
  const auto times = samples.times;
  for (std::size_t i = 1; i + 1 < times.size(); ++i) {
    const double weight =
        taper((times[i] - times[0]) / samples.duration()) * (times[i + 1] - times[i - 1]);
    sum += weight * function(samples.values[i]);
    weights += weight;
  }
  return weights > 0 ? sum / weights : function(samples.values.back());
}

// Where `sign` times the quantity peaks near that sample. A positive quantity is interpolated in
// its logarithm, which follows a deep trough and keeps it positive.
double refine_peak(const Samples& samples, const Samples& corners, std::size_t index, double sign) {
  if (index == 0 || index + 1 == samples.times.size()) return samples.values[index];
  const std::size_t first = index - std::min<std::size_t>(index, 4);
  const std::size_t count = std::min<std::size_t>(9, samples.times.size() - first);
  if (!corners.between(samples.times[first], samples.times[first + count - 1]).times.empty())
    return samples.values[index];
  std::vector<double> values(&samples.values[first], &samples.values[first] + count);
  const bool takes_log = sign < 0 && samples.values[index] > 0;
  for (double& value : values) value = takes_log ? std::log(value) : value;
  const Interpolant curve({samples.times.subspan(first, count), values}, index - first);
  const double peak = bisect([&](double time) { return sign * curve.slope(time) > 0; },
                             samples.times[index - 1], samples.times[index + 1]);
  const double sampled = values[index - first];
  // At a kink, or between coarse samples, the polynomial knows no better.
  if (sign * (curve(peak) - sampled) <= 3 * curve.errors(peak)[0]) return samples.values[index];
  return takes_log ? std::exp(curve(peak)) : curve(peak);
}

}  // namespace

Samples Samples::between(double from, double to) const {
  const auto first = std::lower_bound(times.begin(), times.end(), from);
  const auto count = static_cast<std::size_t>(std::upper_bound(first, times.end(), to) - first);
  const auto offset = static_cast<std::size_t>(first - times.begin());
  return {times.subspan(offset, count), values.subspan(offset, count)};
}

Interpolant::Interpolant(const Samples& samples, std::size_t index) {
  std::size_t below = index + 1;
  std::size_t above = index + 1;
  for (; count_ < std::min(nodes_.size(), samples.times.size()); ++count_) {
    const bool goes_down = above == samples.times.size() || (below > 0 && count_ % 2 == 0);
    const std::size_t next = goes_down ? --below : above++;
    nodes_[count_] = samples.times[next];
    differences_[count_] = samples.values[next];
    for (std::size_t k = 0; k < count_; ++k)
      differences_[count_] =
          (differences_[count_] - differences_[k]) / (nodes_[count_] - nodes_[k]);
  }
}

std::array<double, 2> Interpolant::evaluate(double time, std::size_t terms) const {
  double value = 0;
  double slope = 0;
  for (std::size_t k = terms; k-- > 0;) {
    slope = value + (time - nodes_[k]) * slope;
    value = differences_[k] + (time - nodes_[k]) * value;
  }
  return {value, slope};
}

std::array<double, 2> Interpolant::errors(double time) const {
  const auto whole = evaluate(time, count_);
  const auto lower = evaluate(time, std::max<std::size_t>(count_, 3) - 2);
  return {std::abs(whole[0] - lower[0]), std::abs(whole[1] - lower[1])};
}

double taper(double share) {
  const double bump = std::max(4 * share * (1 - share), 0.0);
  return bump * bump * bump;
}

// Over an interval h, the integral of w g' is w Δg + Δw g'' h²/12. Without the second term, uneven
// samples of a cycle leave a bias.
double tapered_rate(const Samples& samples) {
  double rise = 0;
  double run = 0;
  const auto times = samples.times;
  const auto weight_at = [&](double time) { return taper((time - times[0]) / samples.duration()); };
  const auto middle = [&](std::size_t i) { return (times[i] + times[i - 1]) / 2; };
  const auto slope = [&](std::size_t i) {
    return (samples.values[i] - samples.values[i - 1]) / (times[i] - times[i - 1]);
  };
  for (std::size_t i = 1; i < times.size(); ++i) {
    const double h = times[i] - times[i - 1];
    const double weight = weight_at(middle(i));
    rise += weight * (samples.values[i] - samples.values[i - 1]);
    run += weight * h;
    if (i == 1 || i + 1 == times.size()) continue;
    const double curvature = (slope(i + 1) - slope(i - 1)) / (middle(i + 1) - middle(i - 1));
    if (std::isfinite(curvature))
      rise += (weight_at(times[i]) - weight_at(times[i - 1])) * curvature * h * h / 12;
  }
  return rise / run;
}

double tapered_mean(const Samples& samples) {
  return tapered_average(samples, [](double value) { return value; });
}

double tapered_deviation(const Samples& samples) {
  const double mean = tapered_mean(samples);
  const auto [least, greatest] = std::minmax_element(samples.values.begin(), samples.values.end());
  const double range = *greatest - *least;
  if (range == 0) return 0;
  // In units of the range, lest the squares of a dying population underflow.
  return range * std::sqrt(tapered_average(samples, [&](double value) {
           return (value - mean) / range * ((value - mean) / range);
         }));
}

double mean_between(const Samples& samples, double from, double to) {
  const Samples inside = samples.between(from, to);
  if (inside.times.size() < 2) return samples.values.back();
  const auto value_at = [&](double time) {
    const auto after = std::upper_bound(samples.times.begin() + 1, samples.times.end(), time);
    return Interpolant(samples, after - samples.times.begin() - 1)(time);
  };
  double sum = (inside.times.front() - from) * (value_at(from) + inside.values.front()) +
               (to - inside.times.back()) * (value_at(to) + inside.values.back());
  for (std::size_t i = 1; i < inside.times.size(); ++i)
    sum += (inside.times[i] - inside.times[i - 1]) * (inside.values[i] + inside.values[i - 1]);
  return sum / 2 / (to - from);
}

double mean_with_corners(const Samples& samples, const Samples& corners, double from, double to) {
  double sum = 0;
  double last_time = samples.times.front();
  double last_value = samples.values.front();
  const auto go_to = [&](double time, double value) {
    const double first = std::max(last_time, from);
    if (const double last = std::min(time, to); last > first)
      sum += (last - first) *
             std::lerp(last_value, value, ((first + last) / 2 - last_time) / (time - last_time));
    last_time = time;
    last_value = value;
  };
  // A row within round-off of a jump has the value after it.
  const double slack = 1e-12 * samples.duration();
  for (std::size_t i = 0, k = 0; i < samples.times.size(); ++i) {
    for (; k < corners.times.size() && corners.times[k] <= samples.times[i] + slack; ++k)
      go_to(corners.times[k], corners.values[k]);
    go_to(samples.times[i], samples.values[i]);
  }
  return sum / (to - from);
}

std::array<double, 2> extremes_of(const Samples& samples, const Samples& corners) {
  const auto values = samples.values;
  const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
  return {refine_peak(samples, corners, least - values.begin(), -1),
          refine_peak(samples, corners, greatest - values.begin(), 1)};
}

}  // namespace ecotone
