// A total that falls steadily may still stop at a low level, or turn when others have recovered.
// Only the equations can tell.
#pragma once

#include <optional>

#include "problem/problem.hpp"
#include "problem/trace.hpp"

namespace ecotone {

/// Whether one of the `falling` species would grow once it is rare enough, by the rows from the
/// date `from` on. `limits` has the value that a total is settling on, if it is.
bool may_recover(const Problem& problem, const Series& totals, double from,
                 const std::vector<std::size_t>& falling,
                 const std::vector<std::optional<double>>& limits);

}  // namespace ecotone
