#include "inference/error_model.hpp"

#include <numbers>

#include "algebra/special_functions.hpp"
#include "support/roots.hpp"

namespace ecotone {
namespace {

constexpr double least_mean = 1e-290;
// Counts with a greater k are as good as Poisson's.
constexpr double greatest_dispersion = 1e6;
constexpr double least_dispersion = 1e-4;

bool is_of_counts(ErrorKind error) {
  return error == ErrorKind::poisson || error == ErrorKind::negative_binomial;
}

struct OneMisfit {
  double log_likelihood;
  double residual;
  double slope;
  double weight;
};

OneMisfit gaussian_misfit(const Observation& row, double mean, double spread,
                          bool is_of_logarithms) {
  const double sd = row.sd * spread;
  const double residual =
      (is_of_logarithms ? std::log(row.value) - std::log(mean) : row.value - mean) / sd;
  const double weight = 1 / (is_of_logarithms ? sd * mean : sd);
  const double width = std::sqrt(2 * std::numbers::pi) * sd * (is_of_logarithms ? row.value : 1);
  return {-residual * residual / 2 - std::log(width), residual, -weight, weight};
}

// For Poisson's, k is infinite.
OneMisfit count_misfit(double count, double mean, double k) {
  constexpr double close =
      1e-5;  // Within this part of the count, the deviance is lost in round-off.
  constexpr double negligible = 1e-12;  // A mean so small has a slope that is mostly round-off.
  const auto log_probability = [&](double own) {
    return (count > 0 ? count * std::log(own) : 0) -
           (std::isinf(k) ? own : (count + k) * std::log1p(own / k));
  };
  const double constant =
      (std::isinf(k) ? 0 : log_gamma(count + k) - log_gamma(k) - count * std::log(k)) -
      log_gamma(count + 1);
  const double variance = mean + mean * mean / k;
  const double weight = 1 / std::sqrt(variance);
  const double gap = count - mean;
  const double half_deviance = (count > 0 ? count * std::log(count / mean) : 0) -
                               (std::isinf(k) ? gap : (count + k) * std::log1p(gap / (mean + k)));
  const double residual = std::abs(gap) < close * count
                              ? gap * weight
                              : std::copysign(std::sqrt(2 * half_deviance), gap);
  const double slope = std::abs(gap) < close * count ? -weight : -gap / residual / variance;
  return {log_probability(mean) + constant, residual, count == 0 && mean < negligible ? 0 : slope,
          mean < negligible ? 0 : weight};
}

double likeliest_dispersion(const Observations& data, const Column& means, std::size_t table) {
  const auto score = [&](double logarithm) {
    const double k = std::exp(logarithm);
    double sum = 0;
    for (Index i = 0; i < means.size(); ++i) {
      const Observation& row = data.all[i];
      const double mean = std::max(means[i], least_mean);
      if (row.table == table)
        sum += digamma(row.value + k) - digamma(k) - std::log1p(mean / k) +
               (mean - row.value) / (k + mean);
    }
    return k * sum;
  };
  const std::array ends{std::log(least_dispersion), std::log(greatest_dispersion)};
  const std::array scores{score(ends[0]), score(ends[1])};
  if (scores[1] >= 0) return greatest_dispersion;
  if (scores[0] <= 0) return least_dispersion;
  return std::exp(bisect([&](double logarithm) { return score(logarithm) > 0; }, ends[0], ends[1]));
}

}  // namespace

bool has_a_free_spread(const DataTable& table) {
  return table.settings.error != ErrorKind::poisson && !table.has_a_known_sd();
}

Spreads likeliest_spreads(const Observations& data, const Column& means) {
  constexpr double round_off = 1e-15;
  Spreads spreads;
  for (const DataTable& table : data.tables) {
    const ErrorKind error = table.settings.error;
    if (!has_a_free_spread(table)) {
      spreads.push_back(error == ErrorKind::poisson ? HUGE_VAL : 1);
      continue;
    }
    if (error == ErrorKind::negative_binomial) {
      spreads.push_back(likeliest_dispersion(data, means, spreads.size()));
      continue;
    }
    double squares = 0;
    double count = 0;
    for (Index i = 0; i < means.size(); ++i) {
      const Observation& row = data.all[i];
      if (row.table != spreads.size()) continue;
      const bool is_of_logarithms = error == ErrorKind::lognormal;
      const double mean = is_of_logarithms ? std::max(means[i], least_mean) : means[i];
      squares += std::pow(gaussian_misfit(row, mean, 1, is_of_logarithms).residual, 2) +
                 std::pow(round_off * (is_of_logarithms ? 1 : row.value), 2);
      ++count;
    }
    spreads.push_back(std::sqrt(squares / count + least_mean));
  }
  return spreads;
}

Misfit misfit_of(const Observations& data, const Column& means, const Spreads& spreads) {
  Misfit misfit{0, 0, Column(means.size()), Column(means.size()), Column(means.size())};
  for (Index i = 0; i < means.size(); ++i) {
    const Observation& row = data.all[i];
    const ErrorKind error = data.tables[row.table].settings.error;
    const bool is_floored = error != ErrorKind::normal && means[i] < least_mean;
    const double mean = is_floored ? least_mean : means[i];
    const double spread = spreads[row.table];
    const OneMisfit own = is_of_counts(error)
                              ? count_misfit(row.value, mean, spread)
                              : gaussian_misfit(row, mean, spread, error == ErrorKind::lognormal);
    misfit.log_likelihood += own.log_likelihood;
    misfit.sum_of_squares += std::pow(own.residual * (is_of_counts(error) ? 1 : spread), 2);
    misfit.residuals[i] = own.residual;
    misfit.slopes[i] = is_floored ? 0 : own.slope;
    misfit.weights[i] = is_floored ? 0 : own.weight;
    if (is_floored && row.value > 0 && !misfit.impossible) misfit.impossible = i;
  }
  return misfit;
}

}  // namespace ecotone
