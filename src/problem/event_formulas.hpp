// The formulas of events as they are meant, where plain arithmetic would give something else.
#pragma once

#include "expression/term.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// The time of an event often lies exactly on the edge of a season, as the fourth of twelve months
/// does in mod(t, 1) >= 4/12. In the result, what differs by the time's round-off is equal.
Node forgiving_round_off(Problem& problem, Node formula);

/// No step can pass the zero of a density. In the result, n <= 0, n < 0 and n == 0 hold from an
/// instant before that.
Node foreseeing_zeros(Problem& problem, Node condition);

/// Whether a condition has an == whose sides only pass each other.
bool holds_for_no_time(const Model& model, Node condition);

/// That round-off, which is the only trend that `forgiving_round_off` adds to a formula.
Term blur_of_the_time(Graph& graph, const Problem& problem);

}  // namespace ecotone
