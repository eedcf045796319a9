#pragma once

#include <cstdint>

#include "expression/operation.hpp"
#include "support/machine.hpp"

namespace ecotone {

/// Numbers in one vector register.
std::size_t lanes_of(InstructionSet instructions);

/// The address of the routine for an elementary function on 1, 2, 4 or 8 lanes: the C library's
/// for one, and otherwise SLEEF's, which are good to one unit in the last place.
std::uintptr_t math_routine(Op op, std::size_t lanes);

}  // namespace ecotone
