#include "simulation/progress_monitor.hpp"

#include <fmt/format.h>

#include "problem/all_thresholds.hpp"
#include "problem/mixed_rates.hpp"

namespace ecotone {
namespace {

Fault largest_value(const Fields& fields, std::size_t variable, double time) {
  Fault largest{.variable = variable, .time = time};
  for (std::size_t row = 0; row < fields.layout().rows; ++row) {
    const auto values = fields.row(variable, row);
    for (std::size_t column = 0; column < values.size(); ++column) {
      if (std::abs(values[column]) <= std::abs(largest.value)) continue;
      largest.value = values[column];
      largest.cell = {column, row};
    }
  }
  return largest;
}

NumericalError singular_constraint(const Problem& problem, const Fault& fault,
                                   const std::string& sign) {
  return NumericalError{
      fmt::format("The constraint on {} becomes singular at {}: {}. The model has no solution "
                  "beyond; change the parameters or the initial conditions, or end sooner.",
                  problem.model.variables[fault.variable].name, moment_of(problem, fault), sign)};
}

// It is so where the reactions would take nothing from that cell once it is empty.
bool is_drained_by_movement(const Problem& problem, const Fields& fields, const Fault& place) {
  const Movement& movement = problem.movements[place.variable];
  if (movement.gradients.empty() && movement.derivative_order == 0) return false;
  const std::size_t at = fields.layout().offset(place.cell);
  Fields state(fields.layout(), fields.count());
  state.copy_from(fields);
  state[place.variable][at] = 0;
  SymbolArrays inputs;
  inputs.set_each(problem.model.state(), state.starts());
  for (const Lag& lag : problem.model.lags) inputs.set(lag.symbol, fields[lag.variable]);
  Fields rates(fields.layout(), fields.count());
  sampler_of_reactions(problem).fill(rates, place.time, inputs);
  return rates[place.variable][at] >= 0;
}

}  // namespace

void ProgressMonitor::start(const Fields& fields) {
  first_sizes_.clear();
  for (std::size_t i = 0; i < fields.count(); ++i) {
    const double size = std::abs(largest_value(fields, i, 0).value);
    first_sizes_.push_back(size > 0 ? size : 1);
  }
}

void ProgressMonitor::note(const Trial& trial) {
  ++attempts_;
  if (trial.fault) last_fault_ = trial.fault;
}

// A run that is merely long may take far more steps than one that chatters at a threshold.
void ProgressMonitor::require_progress(double time, const Fields& fields) {
  const double advance = time - std::exchange(earlier_time_, time);
  const bool is_speeding_up = advance > 2 * std::exchange(earlier_advance_, advance);
  const double step = advance / static_cast<double>(std::exchange(attempts_, 0));
  const double steps = (problem_.end - time) / step;
  if (is_speeding_up || steps <= 1e7 || (steps <= 1e11 && !has_any_jumps(problem_))) return;
  if (last_fault_ && last_fault_->value < 0 && last_fault_->time > time - advance / 100)
    throw collapse(fields, time, last_fault_);
  throw NumericalError(fmt::format(
      "Near t = {:.7g} the time steps stay as short as {:.1g}, so the run would never end. {}",
      problem_.date_of(time), step,
      problem_.scheme ? "Remove time.method, so that a scheme which suits is chosen."
      : has_any_jumps(problem_)
          ? "Most likely an if(...) switches back and forth at a threshold. Smooth it: in place of "
            "if(a > b, c, 0), write c*(1 + tanh((a - b)/w))/2, with a small w."
          : "The equations change too fast for this time.end: slow the fastest, or raise "
            "time.tolerance."));
}

NumericalError ProgressMonitor::collapse(const Fields& fields, double time,
                                         const std::optional<Fault>& fault) const {
  const std::vector<Variable>& variables = problem_.model.variables;
  if (fault && fault->is_too_fast)
    return undefined_velocity(variables[fault->variable], problem_.date_of(time));
  const bool is_negative = fault && std::isfinite(fault->value);
  Fault grown{.time = time};
  double growth = 0;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    const Fault largest = largest_value(fields, i, time);
    if (std::abs(largest.value) <= growth * first_sizes_[i]) continue;
    growth = std::abs(largest.value) / first_sizes_[i];
    grown = largest;
  }
  const std::string& grower = variables[grown.variable].name;
  if (variables[grown.variable].is_algebraic && growth > 1e3 && grown.value != 0) {
    return singular_constraint(problem_, grown,
                               fmt::format("{} grows without bound ({:.2g})", grower, grown.value));
  }
  constexpr double nearly_infinite = 1e290;
  if (std::abs(grown.value) > nearly_infinite) {
    return NumericalError{
        fmt::format("{} grows beyond the range of numbers at {}, where it has reached {:.2g}. "
                    "Limit its growth, "
                    "follow its logarithm instead, or end sooner.",
                    grower, moment_of(problem_, grown), grown.value)};
  }
  if (!is_negative && growth > 1e6) {
    return NumericalError{fmt::format(
        "{} blows up in finite time, at {}, where it has reached {:.2g}. Nothing in the equations "
        "limits its growth; change the parameters, or end sooner.",
        grower, moment_of(problem_, grown), grown.value)};
  }
  if (!fault) {
    return NumericalError{fmt::format(
        "At t = {:.7g} a rate becomes infinite or jumps, and no step is short enough to follow it. "
        "Look for a denominator that reaches zero, or for blow-up; across a jump, give time.step.",
        problem_.date_of(time))};
  }
  const Fault place{fault->variable, fault->cell, time};
  const Variable& variable = variables[place.variable];
  if (is_negative && is_drained_by_movement(problem_, fields, place)) {
    return NumericalError{fmt::format(
        "{0} reaches zero at {1}, and its movement would take it negative: cross-diffusion that "
        "does not vanish with {0}, or a fourth-order term, moves it out of cells that have none. "
        "That is the model's own solution. To follow it, put signed = [\"{0}\"] at the top of the "
        "case; to keep a density, multiply that term's coefficient by {0}.",
        variable.name, moment_of(problem_, place))};
  }
  if (is_negative) {
    return NumericalError{fmt::format(
        "{0} reaches zero at {1}, and the equations would take it negative, as a fixed harvest "
        "does once the stock is gone. Make its losses vanish with it, or, if it is not a density, "
        "put signed = [\"{0}\"] at the top of the case.{2}",
        variable.name, moment_of(problem_, place),
        advice_for_a_stage(problem_.model, place.variable))};
  }
  if (variable.is_algebraic)
    return singular_constraint(problem_, place, "no nearby value satisfies it");
  return NumericalError{fmt::format(
      "The rate of {} is undefined (NaN) or infinite at {}. Look for a division by zero, or the "
      "log or root of a negative number; guard it as in if(u > 0, v/u, 0).",
      variable.name, moment_of(problem_, place))};
}

}  // namespace ecotone
