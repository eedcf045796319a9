// Demographic noise alone, dn = sqrt(2 c n) dW, has an exact step (Feller 1951). The density is a
// Poisson number of families, of mean n/(c dt), each of an exponential size with the mean c dt.
// With no family it is exactly zero. Pechenik and Levine (1999) first split the equations so.
#pragma once

#include "support/random.hpp"

namespace ecotone {

/// With so many families, none is left once in 1e13 steps.
inline constexpr double many_families = 30;

/// `more` serves where the one deviate is not enough.
double after_few_families(double families, double deviate, const RandomStream& more,
                          std::uint64_t cell);

/// The density after a step, where `family` is c dt. It rises with the standard normal `deviate`,
/// so that runs with the same numbers stay alike. `more()` gives a stream, and is seldom called.
template <class More>
double after_branching(double density, double family, double deviate, std::uint64_t cell,
                       const More& more) {
  constexpr double least_chance = 0x1p-53;  // No random number is smaller.
  if (density <= least_chance * family) return 0;
  const double families = density / family;
  if (!(families > many_families))
    return family * after_few_families(families, deviate, more(), cell);
  // This square has the exact mean and variance, and nearly the skewness (Andersen 2008).
  const double square = families - 1 + std::sqrt(families * (families - 1));
  const double root = std::sqrt(square) + deviate;
  return density * root * root / (1 + square);
}

}  // namespace ecotone
