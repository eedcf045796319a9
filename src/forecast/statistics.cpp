#include "forecast/statistics.hpp"

#include <algorithm>

#include "algebra/special_functions.hpp"

namespace ecotone {
namespace {

double wilson_end(double hits, double count, double side) {
  constexpr double square = normal_half_width * normal_half_width;
  if (hits == (side < 0 ? 0 : count)) return hits / count;
  const double reach = normal_half_width * std::sqrt(hits * (count - hits) / count + square / 4);
  return (hits + square / 2 + side * reach) / (count + square);
}

}  // namespace

// Departures from the first value keep equal values exactly equal.
Moments::Moments(std::span<const double> values) {
  const auto first = std::ranges::find_if(values, [](double value) { return !std::isnan(value); });
  if (first == values.end()) return;
  double sum = 0;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    sum += value - *first;
    ++count;
  }
  mean = *first + sum / count;
  double squares = 0;
  for (const double value : values)
    squares += std::isnan(value) ? 0 : (value - mean) * (value - mean);
  deviation = std::sqrt(squares / (count - 1));
}

Estimate Moments::of_the_mean() const {
  const double reach = count > 1 ? student_half_width(count - 1) * standard_error() : NAN;
  return {mean, {mean - reach, mean + reach}};
}

std::vector<double> quantiles_of(std::span<double> values, std::span<const double> shares) {
  const auto end =
      std::partition(values.begin(), values.end(), [](double value) { return !std::isnan(value); });
  std::vector<double> quantiles(shares.size(), NAN);
  auto from = values.begin();
  for (std::size_t k = 0; k < shares.size() && end != values.begin(); ++k) {
    const double place = shares[k] * static_cast<double>(end - values.begin() - 1);
    const auto lower = values.begin() + static_cast<std::ptrdiff_t>(place);
    std::nth_element(from, lower, end);
    from = lower;
    const double rest = place - std::floor(place);
    const double upper = rest > 0 ? *std::min_element(lower + 1, end) : *lower;
    quantiles[k] = upper == *lower ? upper : *lower + rest * (upper - *lower);
  }
  return quantiles;
}

std::array<double, 2> shares_around(double share, double count) {
  return {wilson_end(share * count, count, -1), wilson_end(share * count, count, 1)};
}

Estimate probability_of(double hits, double misses, double unknown) {
  const double all = hits + misses + unknown;
  return {hits / (hits + misses), {wilson_end(hits, all, -1), wilson_end(hits + unknown, all, 1)}};
}

Estimate change_in_probability(double gains, double losses, double pairs, double unknown) {
  const double all = pairs + unknown + 2;
  const auto end = [&](double gained, double lost, double side) {
    const double change = (gained - lost) / all;
    const double variance = ((gained + lost + 2) / all - change * change) / all;
    return std::clamp(change + side * normal_half_width * std::sqrt(variance), -1.0, 1.0);
  };
  return {(gains - losses) / pairs,
          {end(gains, losses + unknown, -1), end(gains + unknown, losses, 1)}};
}

}  // namespace ecotone
