#pragma once

#include "ecotone/support/errors.hpp"
#include "problem/derivatives.hpp"

namespace ecotone {

/// Sets `parameter_changes` and the events' shifts, and adds the lags, kernels, maps and parameters
/// that those use. Throws an InputError where the neighbours are problems of another shape.
void add_parameter_changes(Problem& problem, const std::vector<Differentiation>& wanted);

/// "There is no derivative by a: " and the `reason`, with its remedy.
InputError no_derivative(const std::string& name, const std::string& reason);

}  // namespace ecotone
