// Demographic noise alone, dn = sqrt(2 c n) dW, has an exact step (Feller 1951). The density is a
// Poisson number of families, of mean n/(c dt), each of an exponential size with the mean c dt.
// With no family it is exactly zero. Pechenik and Levine (1999) first split the equations so.
#pragma once

#include "support/random.hpp"

namespace ecotone {

/// The density after a step, where `family` is c dt. It rises with the standard normal `deviate`,
/// so that runs with the same numbers stay alike. `more` serves where that one is not enough.
double after_branching(double density, double family, double deviate, const RandomStream& more,
                       std::uint64_t cell);

}  // namespace ecotone
