// Where a sum of totals never changes, as S + I in an epidemic, steady states come in families and
// the Jacobian is singular. Adding
//
//   -rate w_i mean(w·u - w·u_start)
//
// to each species' equation leaves only the states with the start's total. It moves the root at
// zero to -rate, and no other.
#pragma once

#include <string>

#include "algebra/linear_algebra.hpp"
#include "continuation/branch.hpp"
#include "grid/fields.hpp"
#include "problem/problem.hpp"
#include "support/finding.hpp"

namespace ecotone {

/// Changes `problem` in that way, and returns a note on each conserved total. Throws an InputError
/// where there is one, but no `start`.
Findings pin_conserved_totals(Problem& problem, const Range& range, const Fields* start);

}  // namespace ecotone
