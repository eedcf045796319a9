#include "problem/fault.hpp"

#include <fmt/format.h>

#include "problem/all_thresholds.hpp"

namespace ecotone {

std::string moment_of(const Problem& problem, const Fault& fault) {
  const std::string place = problem.grid.describe(fault.cell);
  return fmt::format("t = {:.7g}{}{}", problem.date_of(fault.time), place.empty() ? "" : ", ",
                     place);
}

NumericalError undefined_velocity(const Variable& variable, double date) {
  return NumericalError{fmt::format(
      "The velocity of {} is undefined (NaN) or grows without bound at t = {:.7g}. Look in [drift] "
      "and [taxis] for a division by zero, or the log or root of a negative number.",
      variable.name, date)};
}

void require_possible_history(const Problem& problem, const Fault& value) {
  const Variable& variable = problem.model.variables[value.variable];
  if (is_possible(variable, value.value)) return;
  throw NumericalError(fmt::format(
      "The history of {} is {:.3g} at {}. In [history], keep it finite{}.", variable.name,
      value.value, moment_of(problem, value), variable.is_signed ? "" : ", and zero or more"));
}

std::string advice_for_a_stage(const Model& model, std::size_t species) {
  const Variable& variable = model.variables[species];
  Graph graph = model.graph;
  const Nodes when_empty =
      graph.substitute({variable.equation}, {variable.symbol}, {graph.constant(0)});
  if (!graph.depends_on(when_empty, model.lag_symbols())) return "";
  return fmt::format(
      " If {0} is a stage that is left after a delay, start it with all that entered it during the "
      "history.",
      model.variables[species].name);
}

NumericalError unsolved_step(const Problem& problem, double time) {
  return NumericalError{fmt::format(
      "At t = {:.7g} the implicit step has no solution that Newton's method can find{}",
      problem.date_of(time),
      has_any_jumps(problem) ? ", as happens where it would end on a jump in a rate. Remove "
                               "time.method, or smooth the "
                               "if(...) with tanh."
                             : ". Lower time.step, or set it to \"auto\" to have it chosen.")};
}

NumericalError fixed_step_failure(const Problem& problem, const Fault& fault) {
  const Variable& variable = problem.model.variables[fault.variable];
  if (fault.is_too_fast && !std::isfinite(fault.value))
    return undefined_velocity(variable, problem.date_of(fault.time));
  if (fault.is_too_fast) {
    return NumericalError{fmt::format(
        "At t = {:.7g} the drift and taxis of {} allow a step of at most {:.3g}, since "
        "nothing may move more than a cell in one. Lower time.step from {}, or set it to \"auto\".",
        problem.date_of(fault.time), variable.name, 1 / fault.value, problem.step.value_or(0))};
  }
  std::string what = fmt::format("negative ({:.2g})", fault.value);
  std::string otherwise = "the equations take it below zero, as a fixed harvest can";
  if (!std::isfinite(fault.value)) {
    what = std::isinf(fault.value) ? "infinite" : "undefined (NaN)";
    otherwise =
        "the equations blow up there, divide by zero, or take the log or root of a negative number";
  }
  if (variable.is_algebraic)
    otherwise = "its constraint is singular there, or has no such solution";
  if (problem.movements[fault.variable].noise && std::isfinite(fault.value))
    otherwise =
        "its noise does not vanish with it: make it do so, as sigma*u does, or list it in 'signed'";
  if (problem.movements[fault.variable].noise && std::isnan(fault.value))
    otherwise += ". Where noise may overshoot a root's zero, write sqrt(max(0, ...))";
  return NumericalError{fmt::format(
      "{} became {} at {}. The time step {} may be too long: lower time.step, or set it to "
      "\"auto\" to have it chosen. Otherwise {}.{}",
      variable.name, what, moment_of(problem, fault), problem.step.value_or(0), otherwise,
      std::isfinite(fault.value) ? advice_for_a_stage(problem.model, fault.variable) : "")};
}

}  // namespace ecotone
