// Thresholds on the state within the drift, the taxis or a boundary value.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// The problem with each formula of movement that has a threshold added to its species' rate, in
/// the units of one. It is not to be solved: it lets what watches the rates watch those too.
Problem with_thresholds_in_rates(Problem problem);

/// Whether a rate or the movement jumps at a threshold.
bool has_any_jumps(const Problem& problem);

}  // namespace ecotone
