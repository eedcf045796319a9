// A jump that moves with a parameter has a part in the derivative which no formula's slope shows.
// In time that is a pulse, in the state a saltation, and in space a change in the cells' means.
#pragma once

#include "problem/derivatives.hpp"

namespace ecotone {

/// The change in `formula` by its jumps in time: a brief pulse at each, whose area is the jump
/// times its shift.
Node pulses_of(Model& model, Node formula, const Differentiation& wanted);

/// Throws an InputError for a jump that moves, and is followed in none of those ways.
void require_followed_jumps(const Problem& problem, const Differentiation& wanted);

/// The same for an observable, as the reason why it has no derivative. It is empty if it has one.
std::string jump_in_an_observable(const Problem& problem, const Observable& observable,
                                  const Differentiation& wanted);

}  // namespace ecotone
