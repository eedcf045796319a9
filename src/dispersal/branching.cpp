#include "dispersal/branching.hpp"

#include "algebra/special_functions.hpp"

namespace ecotone {
namespace {

// With so many families, none is left once in 1e13 steps.
constexpr double many_families = 30;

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
double gamma_number(int shape, double deviate, const RandomStream& more) {
  const double d = shape - 1.0 / 3;
  for (std::uint64_t counter = 0;; counter += 2) {
    const double root = 1 + deviate / std::sqrt(9 * d);
    const double cube = root * root * root;
    if (root > 0 &&
        std::log(more.uniform(counter)) < deviate * deviate / 2 + d * (1 - cube + std::log(cube)))
      return d * cube;
    deviate = normal_quantile(more.uniform(counter + 1));
  }
}

}  // namespace

double after_branching(double density, double family, double deviate, const RandomStream& more,
                       std::uint64_t cell) {
  const double families = density / family;
  if (families > many_families) {
    // This square has the exact mean and variance, and nearly the skewness (Andersen 2008).
    const double square = families - 1 + std::sqrt(families * (families - 1));
    const double root = std::sqrt(square) + deviate;
    return density * root * root / (1 + square);
  }
  // The count and the sizes each give half of the variance, and each takes half of the deviate's.
  const double other = normal_quantile(more.uniform(cell));
  const int count = poisson_count(families, std::erfc((deviate + other) / 2) / 2);
  if (count == 0) return 0;
  return family * gamma_number(count, (deviate - other) / std::numbers::sqrt2, more.split(cell));
}

}  // namespace ecotone
