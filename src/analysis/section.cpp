#include "analysis/section.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/samples.hpp"
#include "support/roots.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

Section cut_section(const Series& totals, double after, std::size_t on, double level) {
  std::vector<double> ranges;
  for (const std::vector<double>& column : totals.columns) {
    const auto values = Samples{totals.times, column}.between(after, HUGE_VAL).values;
    const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
    // A total that is constant but for round-off has no errors to speak of.
    ranges.push_back(*greatest - *least + constant_total * std::abs(*greatest) + tiny);
  }
  const std::vector<double>& times = totals.times;
  const std::vector<double>& cut = totals.columns[on];
  const std::size_t first = std::lower_bound(times.begin(), times.end(), after) - times.begin();

  Section section{.on = on, .level = level, .crossings = {}};
  // Each crossing has one in the time, and one in the totals.
  std::vector<std::array<double, 2>> errors;
  std::vector<double> point(ranges.size());
  for (std::size_t i = first; i + 1 < times.size(); ++i) {
    if (!(cut[i] < level && cut[i + 1] >= level)) continue;
    const Interpolant rising({times, cut}, i);
    const double time = bisect([&](double t) { return rising(t) < level; }, times[i], times[i + 1]);
    const double slope = section.slopes.emplace_back(std::abs(rising.slope(time)) + tiny);
    const double slip = rising.errors(time)[0] / slope;
    double error = Section::slope_weight * rising.errors(time)[1] / slope;
    for (std::size_t k = 0; k < point.size(); ++k) {
      const Interpolant curve({times, totals.columns[k]}, i);
      point[k] = k == on ? level : curve(time);
      error =
          std::max(error, (curve.errors(time)[0] + slip * std::abs(curve.slope(time))) / ranges[k]);
    }
    section.crossings.add(time, point);
    errors.push_back({slip, error});
  }
  if (errors.empty()) return section;

  const auto count = static_cast<double>(errors.size());
  section.rows_per_crossing = static_cast<double>(times.size() - first) / count;
  std::vector<double> worst;
  worst.reserve(errors.size());
  for (const auto& [slip, error] : errors)
    worst.push_back(std::max(error, slip * count / (times.back() - times[first])));
  std::sort(worst.begin(), worst.end());
  section.error = worst[worst.size() * 9 / 10];
  return section;
}

}  // namespace ecotone
