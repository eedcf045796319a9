#include "dispersal/branching.hpp"

#include "algebra/special_functions.hpp"

namespace ecotone {
namespace {

// By inversion, from the share of the distribution that lies above it.
int poisson_count(double mean, double share_above) {
  double probability = std::exp(-mean);
  double above = -std::expm1(-mean);
  int count = 0;
  while (above > share_above && count < 10 * many_families) {
    probability *= mean / ++count;
    above -= probability;
  }
  return count;
}

// Marsaglia and Tsang's (2000) method, which takes its first `deviate` 95 times in 100 or more.
double gamma_number(double shape, double deviate, const RandomStream& more) {
  const double d = shape - 1.0 / 3;
  for (std::uint64_t counter = 0;; counter += 2) {
    const double root = 1 + deviate / std::sqrt(9 * d);
    const double cube = root * root * root;
    const double uniform = more.uniform(counter);
    constexpr double squeeze = 0.0331;
    if (root > 0 && uniform < 1 - squeeze * deviate * deviate * deviate * deviate) return d * cube;
    if (root > 0 && std::log(uniform) < deviate * deviate / 2 + d * (1 - cube + std::log(cube)))
      return d * cube;
    deviate = normal_quantile(more.uniform(counter + 1));
  }
}

}  // namespace

// The count and the sizes each give half of the variance, and each takes half of the deviate's.
// Where a family is unlikely, as all round a front, a number of its own decides that more cheaply.
double after_few_families(double families, double arrivals, double deviate,
                          const RandomStream& more, std::uint64_t cell) {
  constexpr double unlikely = 0.01;
  double share_above = more.uniform(cell);
  if (families < unlikely && share_above >= families && arrivals == 0) return 0;
  if (!(families < unlikely)) {
    const double other = normal_quantile(share_above);
    share_above = std::erfc((deviate + other) / 2) / 2;
    deviate = (deviate - other) / std::numbers::sqrt2;
  }
  const double shape = poisson_count(families, share_above) + arrivals;
  if (shape == 0) return 0;
  const RandomStream own = more.split(cell);
  if (shape >= 1) return gamma_number(shape, deviate, own);
  // A shape below 1 is had from the one above it (Stuart 1962).
  const double share = std::erfc(-deviate / std::numbers::sqrt2) / 2;
  return std::pow(share, 1 / shape) *
         gamma_number(shape + 1, normal_quantile(own.uniform(~std::uint64_t{0})), own);
}

}  // namespace ecotone
