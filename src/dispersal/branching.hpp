// Demographic noise alone, dn = sqrt(2 c n) dW, has an exact step (Feller 1951). The density is a
// Poisson number of families, of mean n/(c dt), each of an exponential size with the mean c dt.
// With no family it is exactly zero. Pechenik and Levine (1999) first split the equations so.
// An inflow a adds a/c families that are no whole number (Dornic, Chaté and Muñoz 2005).
#pragma once

#include "support/random.hpp"

namespace ecotone {

/// With so many families, none is left once in 1e13 steps.
inline constexpr double many_families = 30;

/// `more` serves where the one deviate is not enough.
double after_few_families(double families, double arrivals, double deviate,
                          const RandomStream& more, std::uint64_t cell);

/// The density after a step, where `family` is c dt and `inflow` is a dt. It rises with the
/// standard normal `deviate`, so that runs with the same numbers stay alike. `more()` gives a
/// stream, and is seldom called.
template <class More>
double after_branching(double density, double inflow, double family, double deviate,
                       std::uint64_t cell, const More& more) {
  constexpr double least_chance = 0x1p-53;  // No random number is smaller.
  density = std::max(density, 0.0);
  const double mean = density + inflow;
  if (mean <= least_chance * family) return 0;
  if (!(mean > many_families * family))
    return family * after_few_families(density / family, inflow / family, deviate, more(), cell);
  // This square has the exact mean and variance, and nearly the skewness (Andersen 2008).
  const double families = mean / family * (mean / (density + inflow / 2));
  const double square = families - 1 + std::sqrt(families * (families - 1));
  const double root = std::sqrt(square) + deviate;
  return mean * root * root / (1 + square);
}

}  // namespace ecotone
