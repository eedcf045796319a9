// Immigrants and delayed births arrive where a density is zero. With demographic noise they decide
// whether it stays near zero, and how often it gets there (Feller 1951). Arrivals and noise must
// then take their step together.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// The part of a species' rate that does not vanish with it. `graph` is the model's, or a copy.
Node inflow_of(Graph& graph, const Model& model, std::size_t species);

/// Moves that part from the rate to the noise, for each species whose noise may empty a cell.
Problem with_inflow_in_the_noise(Problem problem);

}  // namespace ecotone
