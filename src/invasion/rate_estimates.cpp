#include "invasion/rate_estimates.hpp"

#include <algorithm>
#include <numbers>

#include "algebra/linear_algebra.hpp"
#include "analysis/samples.hpp"

namespace ecotone {

// A taper all but removes what repeats. What does not, such as the weather, is better averaged
// plainly, with the scatter of the parts as its error.
RateAndError long_run_rate(const Series& sizes, double end) {
  const auto rate_of = [&](std::size_t column, double from, double to) {
    const Samples samples =
        Samples{sizes.times, sizes.columns[column]}.between(from * end, to * end);
    return samples.times.size() < 3 ? NAN : tapered_rate(samples);
  };
  const double rate = rate_of(0, 0.5, 1);
  const double disagreement = std::abs(rate - rate_of(1, 0.5, 1));
  // A window that begins whole periods earlier has the same bias. No cycle divides both these
  // shifts.
  double change = 0;
  for (const double shift : {0.25, 0.25 / std::numbers::phi}) {
    const double own = std::abs(rate - rate_of(0, 0.5 - shift, 1 - shift));
    if (std::isnan(own) || own > change) change = own;
  }
  const double error = 2 * change + disagreement;

  const std::vector<double>& logarithms = sizes.columns[0];
  constexpr Index parts = 15;
  Column marks(parts + 1);
  for (Index k = 0; k <= parts; ++k) {
    const double time = end * static_cast<double>(k + 1) / (parts + 1);
    const auto after = std::clamp<std::ptrdiff_t>(
        std::ranges::lower_bound(sizes.times, time) - sizes.times.begin(), 1,
        std::ssize(logarithms) - 1);
    const double span = sizes.times[after] - sizes.times[after - 1];
    marks[k] = std::lerp(logarithms[after], logarithms[after - 1],
                         span > 0 ? (sizes.times[after] - time) / span : 0);
  }
  const Column rates = (marks.tail(parts) - marks.head(parts)) * (parts + 1) / end;
  const Column departures = rates.array() - rates.mean();
  const double scatter = departures.norm() / std::sqrt(parts * (parts - 1));
  // The parts of a transient drift, while those of the weather are independent.
  const bool is_irregular =
      departures.head(parts - 1).dot(departures.tail(parts - 1)) < 0.3 * departures.squaredNorm();
  if (is_irregular && !(error < scatter / 10)) return {rates.mean(), 2 * scatter + disagreement};
  return {rate, error};
}

double widening_of(const Series& series, double noise) {
  const auto index_at = [&](double share) {
    const double time = std::lerp(series.times.front(), series.times.back(), share);
    return std::ranges::lower_bound(series.times, time) - series.times.begin();
  };
  double widening = 0;
  for (const std::vector<double>& column : series.columns) {
    const auto range_between = [&](double from, double to) {
      const auto [least, greatest] =
          std::minmax_element(column.begin() + index_at(from), column.begin() + index_at(to) + 1);
      return *greatest - *least;
    };
    if (const double late = range_between(0.5, 1); late > noise * std::abs(column.back()))
      widening = std::max(widening, late / range_between(0.25, 0.5));
  }
  return widening;
}

// An even start costs or gains a little until it has found its shape. The fresh start shows how
// much, beside the population that has its shape already.
RateAndError mean_rate(const Series& once, const Series& twice, double restart) {
  constexpr double least_error = 1e-9;
  const auto before = std::ranges::lower_bound(twice.times, restart) - twice.times.begin();
  const auto after = std::ranges::upper_bound(twice.times, restart) - twice.times.begin() - 1;
  const auto rate_of = [&](std::size_t column) {
    const std::vector<double>& first = once.columns[column];
    const std::vector<double>& second = twice.columns[column];
    const double settled = first.back() - second[before];
    const double fresh = second.back() - second[after];
    return (first.back() - first.front() - (fresh - settled)) / once.times.back();
  };
  return {rate_of(0), std::abs(rate_of(0) - rate_of(1)) + least_error * std::abs(rate_of(0))};
}

}  // namespace ecotone
