// A corner where two sides of fixed value meet.
//
// Factorising the step adds ax ay Lx Ly d to its left-hand side. That is small where the increment
// d vanishes at the boundary, but in the corner cell it is rx ry d, and r = D dt/dx² may be large.
// The same term on the right-hand side cancels it, and the equation itself gives d there:
//
//   d = dt (du/dt - f) = g_after - g_before - dt f(g)
#pragma once

#include "expression/evaluator.hpp"
#include "grid/fields.hpp"
#include "problem/problem.hpp"

namespace ecotone {

class Corner {
 public:
  /// `ends` tells, for each axis, the lower end (0) from the upper (1).
  Corner(const Problem& problem, std::size_t variable, std::array<std::size_t, 2> ends);

  /// d. Variables that have no fixed value here are read from the corner cell of `fields`.
  double increment(const Fields& fields, double start, double dt);

 private:
  std::size_t offset_;
  Evaluator value_and_rate_;
  std::vector<double> inputs_;  // the time, then the state
};

}  // namespace ecotone
