#include "analysis/convergence.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/samples.hpp"
#include "expression/interval.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

void widen(Interval& range, std::span<const double> values) {
  for (const double value : values) {
    if (!std::isnan(value)) range = range.hull(Interval::at(value));
  }
}

double variance_of(const std::vector<double>& values) {
  double count = 0;
  double mean = 0;
  double squares = 0;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    const double distance = value - mean;
    mean += distance / ++count;
    squares += distance * (value - mean);
  }
  return squares / count;
}

}  // namespace

// A tall start that soon spreads would make every later error look small, so it counts only in
// part.
Yardstick::Yardstick(const Specimen& reference) {
  for (std::size_t i = 0; i < reference.means.columns.size(); ++i) {
    Interval later{HUGE_VAL, -HUGE_VAL};
    widen(later, reference.means.columns[i]);
    Interval whole = later;
    for (std::size_t k = 0; k < reference.fields.size(); ++k)
      widen(k == 0 ? whole : later, reference.fields[k][i].values);
    whole = whole.hull(later);
    const double seen = std::max({later.width(), later.magnitude() / 10, whole.width() / 1000});
    constexpr double constant = 1e-6;
    ranges_.push_back(whole.width() > constant * whole.magnitude()
                          ? std::min(whole.width(), 3 * seen)
                          : whole.magnitude() + tiny);
  }
}

std::vector<double> Yardstick::differences_of_means(const Specimen& a, const Specimen& b) const {
  std::vector<double> differences(std::min(a.means.times.size(), b.means.times.size()));
  for (std::size_t i = 0; i < ranges_.size(); ++i) {
    for (std::size_t row = 0; row < differences.size(); ++row)
      differences[row] =
          std::max(differences[row],
                   std::abs(a.means.columns[i][row] - b.means.columns[i][row]) / ranges_[i]);
  }
  return differences;
}

double Yardstick::difference(const Specimen& a, const Specimen& b) const {
  double greatest = std::ranges::max(differences_of_means(a, b));
  // An event may have ended one run sooner. The last fields are then those of each one's end.
  const std::size_t count = std::min(a.fields.size(), b.fields.size());
  for (std::size_t k = 1; k < count; ++k) {
    for (std::size_t i = 0; i < ranges_.size(); ++i) {
      const std::vector<double>& first = (k + 1 < count ? a.fields[k] : a.fields.back())[i].values;
      const std::vector<double>& second = (k + 1 < count ? b.fields[k] : b.fields.back())[i].values;
      for (std::size_t cell = 0; cell < first.size(); ++cell)
        greatest = std::fmax(greatest, std::abs(first[cell] - second[cell]) / ranges_[i]);
    }
  }
  return greatest;
}

double Yardstick::difference_of_statistics(const Specimen& a, const Specimen& b) const {
  double greatest = 0;
  for (std::size_t i = 0; i < ranges_.size(); ++i) {
    const std::array<double, 3> first = statistics_of(a, i);
    const std::array<double, 3> second = statistics_of(b, i);
    for (std::size_t k = 0; k < first.size(); ++k)
      greatest = std::max(greatest, std::abs(first[k] - second[k]) / ranges_[i]);
  }
  return greatest;
}

std::array<double, 3> statistics_of(const Specimen& run, std::size_t variable) {
  const std::vector<double>& times = run.means.times;
  const double middle = (times.front() + times.back()) / 2;
  const Samples late = Samples{times, run.means.columns[variable]}.between(middle, HUGE_VAL);
  double variance = 0;
  double count = 0;
  for (std::size_t k = 0; k < run.fields.size(); ++k) {
    if (run.field_times[k] < middle) continue;
    variance += (variance_of(run.fields[k][variable].values) - variance) / ++count;
  }
  return {tapered_mean(late), tapered_deviation(late), std::sqrt(variance)};
}

double Convergence::refinement_for(double error) const {
  const double finest = std::exp2(static_cast<double>(errors.size() - 1));
  return finest * std::pow(errors.back() / error, 1 / trusted_order);
}

Convergence convergence_of(const std::vector<double>& to_the_finest, double first_to_second,
                           double nominal_order) {
  constexpr double round_off = 1e-13;
  Convergence result{to_the_finest, std::nullopt, nominal_order};
  if (to_the_finest.size() > 1 && to_the_finest.back() > round_off && first_to_second > 0) {
    result.order = std::log2(first_to_second / to_the_finest.back());
    result.trusted_order = std::clamp(*result.order, 1.0, nominal_order);
  }
  result.errors.push_back(0);
  const double rest = to_the_finest.back() / (std::exp2(result.trusted_order) - 1);
  for (double& error : result.errors) error += rest;
  return result;
}

}  // namespace ecotone
