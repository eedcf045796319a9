// Thresholds on the state wherever they stand: in a rate, a constraint, a drift, a taxis or a
// boundary value.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// The problem with each other formula that has a threshold added to its species' rate, in
/// the units of one. It is not to be solved: it lets what watches the rates watch those too.
Problem with_thresholds_in_rates(Problem problem);

/// Whether anything jumps at a threshold.
bool has_any_jumps(const Problem& problem);
/// The same in the constraints, the movement and the boundaries, where no saltation follows them.
bool has_jumps_beside_the_rates(Problem problem);

/// Whether a step could pass a threshold that its error estimate does not see: a jump, a bell, or
/// kinks that may have a window between them.
bool may_hide_a_crossing(const Problem& problem);

}  // namespace ecotone
