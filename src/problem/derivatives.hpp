// The derivatives of a solution by parameters. Each is a perturbation that starts from the change
// in the start, and that the parameter drives:
//
//   d(δu)/dt = ∂F/∂u δu + ∂F/∂p δp
//
// Formulas are differentiated exactly. A delayed value, a kernel and the time of a switch are no
// formulas of the parameter, so these alone change by a central difference of their own.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// The case as it is read with a parameter a little lower and a little higher. It gives the changes
/// in what the reading has computed: equilibria, means over cells, and the times of events.
struct NearbyReadings {
  std::array<Problem, 2> problems;
  double span = 0;
};

struct Differentiation {
  std::string name;  ///< It is for messages.
  std::size_t parameter = 0;
  double change = 1;  ///< δp is about the parameter's size, so that δu has the units of u.
  std::shared_ptr<const NearbyReadings> neighbours{};
};

/// `problem` is `with_accumulators`. Throws an InputError that names what has no derivative.
Problem with_derivatives(Problem problem, const std::vector<Differentiation>& wanted);

}  // namespace ecotone
