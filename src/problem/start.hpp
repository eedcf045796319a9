#pragma once

#include <optional>

#include "grid/fields.hpp"
#include "problem/fault.hpp"

namespace ecotone {

/// Fills `fields` with the initial state, its algebraic variables made consistent. Returns the
/// first cell where they cannot be.
std::optional<Fault> fill_start(Fields& fields, const Problem& problem, int threads);

}  // namespace ecotone
