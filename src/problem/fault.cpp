#include "problem/fault.hpp"

#include <fmt/format.h>

#include "model/thresholds.hpp"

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

bool is_a_stage(const Model& model, std::size_t species) {
  const Variable& variable = model.variables[species];
  if (variable.is_signed || model.lags.empty()) return false;
  Graph graph = model.graph;
  const Nodes when_empty =
      graph.substitute({variable.equation}, {variable.symbol}, {graph.constant(0)});
  return graph.depends_on(when_empty, model.lag_symbols()) && !switches_at_zero(model, species);
}

std::string advice_for_a_stage(const Model& model, std::size_t species) {
  if (!is_a_stage(model, species)) return "";
  return fmt::format(
      " If {0} is a stage that is left after a delay, start it with all that entered it during the "
      "history. Where it does, and has dwindled to the size of its earlier errors, list it in "
      "'signed'.",
      model.variables[species].name);
}

NumericalError stock_failure(const Problem& problem, const Fault& fault) {
  const bool is_chosen = !problem.step && !problem.scheme;
  return NumericalError{
      fmt::format("{0} runs out at {1}, {2}. {3}et its losses fade: in place of {0} > 0, multiply "
                  "them by {0}/({0} + k), "
                  "with a small k.",
                  problem.model.variables[fault.variable].name, moment_of(problem, fault),
                  is_chosen ? "while more of it comes, so its if(...) switches back and forth"
                            : "within a step, which overdraws it",
                  is_chosen ? "L" : "Remove time.step and time.method, or l")};
}

NumericalError fixed_step_failure(const Problem& problem, const Fault& fault) {
  const Variable& variable = problem.model.variables[fault.variable];
  if (fault.is_too_fast && !std::isfinite(fault.value))
    return undefined_velocity(variable, problem.date_of(fault.time));
  if (fault.is_too_fast) {
    return NumericalError{fmt::format(
        "At t = {:.7g} the drift and taxis of {} allow a step of at most {:.3g}, since "
        "nothing may move more than a cell in one. Lower time.step from {}{}.",
        problem.date_of(fault.time), variable.name, 1 / fault.value, problem.step.value_or(0),
        problem.has_noise() ? "" : ", or set it to \"auto\"")};
  }
  if (std::isfinite(fault.value) && !problem.has_noise() &&
      switches_at_zero(problem.model, fault.variable))
    return stock_failure(problem, fault);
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
  return NumericalError{fmt::format(
      "{} became {} at {}. The step {} may be too long: lower time.step{}. Otherwise {}.{}",
      variable.name, what, moment_of(problem, fault), problem.step.value_or(0),
      problem.has_noise() ? "" : ", or set it to \"auto\" to have it chosen", otherwise,
      std::isfinite(fault.value) ? advice_for_a_stage(problem.model, fault.variable) : "")};
}

}  // namespace ecotone
