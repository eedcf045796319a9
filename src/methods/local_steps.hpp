// One attempt at a step of a local model, by either of two Runge-Kutta methods of order 5. Both
// return false where they meet a fault or cannot solve their equations, and otherwise end with a
// call of the system's `rates` at the step's end.
#pragma once

#include "methods/local_system.hpp"

namespace ecotone {

struct LocalPoint {
  double time = 0;
  Numbers values;
  Numbers rates;
};

struct LocalAttempt {
  LocalPoint end;
  DenseOutput dense_output;
  Numbers errors;
  double stiffness = 0;  ///< It is the step times an estimate of the fastest rate.
};

/// Dormand and Prince's explicit pair, with its interpolant of order 4.
bool attempt_explicit(LocalSystem& system, const LocalPoint& from, double dt,
                      LocalAttempt& attempt);

/// Radau IIA with three stages, which is stable at any step. `tolerance` is relative.
bool attempt_implicit(LocalSystem& system, const LocalPoint& from, double dt, double tolerance,
                      LocalAttempt& attempt);

}  // namespace ecotone
