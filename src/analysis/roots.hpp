// The rates λ at which a Linearisation has solutions exp(λ t): without delays its eigenvalues, and
// with them the roots of
//
//   det(λ - present - sum of delayed[k] exp(-λ delays[k])) = 0.
#pragma once

#include "analysis/linearisation.hpp"

namespace ecotone {

/// With delays there is no end of roots, and this gives all that are not stable and at least the
/// next. The first `certain` are surely the rightmost, unless that takes too many points. Throws a
/// NumericalError where even those that are not stable take too many.
Roots rightmost_roots(const Linearisation& linear, std::size_t certain = 0);

}  // namespace ecotone
