// What a problem needs of the machine.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// How many of `threads` are worth starting: on a small grid they would only wait for each other.
int useful_threads(const Grid& grid, int threads);

/// The bytes that an integrator will hold.
double integrator_memory(const Problem& problem);

}  // namespace ecotone
