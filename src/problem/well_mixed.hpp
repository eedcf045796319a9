// Formulas at a state that is the same everywhere. A derivative is then 0, a convolution is its
// operand, and a total is its operand times the habitat's size.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// `graph` is the model's, or a copy of it. With a total, the habitat must have been loaded.
Nodes at_a_uniform_state(Graph& graph, const Problem& problem, const Nodes& formulas);

/// The model with its equations so.
Model well_mixed(const Problem& problem);

Nodes without_spatial_derivatives(Graph& graph, const Nodes& formulas);
Model without_spatial_derivatives(Model model);

}  // namespace ecotone
