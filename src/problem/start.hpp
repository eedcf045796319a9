#pragma once

#include <optional>

#include "grid/fields.hpp"
#include "problem/fault.hpp"

namespace ecotone {

/// Fills `fields` with the initial state, its algebraic variables made consistent. Returns the
/// first cell where they cannot be.
std::optional<Fault> fill_start(Fields& fields, const Problem& problem, int threads);

/// Draws the random start on so many columns and rows, whatever the grid. A cell that covers
/// several of those takes the mean of their starts.
void set_random_cells(Problem& problem, std::array<std::size_t, 2> counts);

}  // namespace ecotone
