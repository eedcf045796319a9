// Why a solution cannot go on, in the user's terms.
#pragma once

#include <cmath>
#include <optional>
#include <string>

#include "ecotone/support/errors.hpp"
#include "grid/fields.hpp"
#include "problem/problem.hpp"

namespace ecotone {

inline bool is_possible(const Variable& variable, double value) {
  return std::isfinite(value) && (variable.is_signed || value >= 0);
}

/// A value that is not possible, or movement that outruns the step.
struct Fault {
  std::size_t variable = 0;
  Cell cell{};
  double time = 0;
  double value = 0;
  bool is_too_fast = false;  ///< Then `value` is in cells per unit of time.
};

/// Throws unless the value, which [history] gave, is possible.
void require_possible_history(const Problem& problem, const Fault& value);

/// The error for a fault that a shorter step might have avoided.
NumericalError fixed_step_failure(const Problem& problem, const Fault& fault);

/// For a fixed implicit step whose iteration does not converge.
NumericalError unsolved_step(const Problem& problem, double time);

NumericalError undefined_velocity(const Variable& variable, double date);

/// "t = 12.5, x = 47.9"
std::string moment_of(const Problem& problem, const Fault& fault);

/// A sentence, with a space before it, on why a stage may turn negative. It is empty for others.
std::string advice_for_a_stage(const Model& model, std::size_t species);

}  // namespace ecotone
