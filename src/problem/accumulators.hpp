#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// The accumulators that the observables use become the last species, which stay in their cells.
/// So they land on every switch, and have an error, a checkpoint and derivatives like any other.
Problem with_accumulators(Problem problem);

}  // namespace ecotone
