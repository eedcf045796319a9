#include "simulation/step_audit.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>

#include "problem/tangent.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr double gross_error = 3e-3;
constexpr double gross_crossing = 0.03;
constexpr double advice_margin = 10;
constexpr std::int64_t longest_interval = 401;

}  // namespace

StepAudit::StepAudit(const Problem& problem)
    : problem_(problem), step_(problem.step.value_or(0)), crossings_(3 * own_species(problem)) {}

bool StepAudit::is_last(double time) const { return problem_.end - time < 1.5 * step_; }

// The intervals are odd, so that they keep no pace with a season.
bool StepAudit::is_due(std::int64_t steps, double time, const std::vector<double>& peaks) const {
  // An error of a species that has since become far larger is of no account, if it does not recur.
  constexpr double outgrown = 100;
  if (time >= problem_.end) return false;
  if (advice_ > 0) return peaks[worst_.species] > outgrown * worst_.size;
  if (is_suspect_ || (is_last(time) && problem_.end - time > step_ / 2)) return true;
  constexpr std::uint64_t cheap_cells = 4000;
  const std::uint64_t spacing = steps * (problem_.grid.cells() + 100) / cheap_cells;
  const auto interval = static_cast<std::int64_t>(
      spacing < longest_interval ? std::bit_floor(spacing) | 1U : longest_interval);
  return steps % interval == 0;
}

// A rough start has errors that are soon forgotten. Without space, a fast swing's errors add up.
double StepAudit::allowed(const StepError& measured, std::int64_t steps) const {
  constexpr double rough_steps = 20;
  // On a pattern that hardly moves, the splitting's error is an offset that does not add up.
  constexpr double slow_change = 0.05;
  constexpr double gross_offset = 0.01;
  if (!problem_.grid.axes.empty())
    return (measured.change < slow_change ? gross_offset : gross_error) *
           (1 + rough_steps / static_cast<double>(steps));
  constexpr double of_the_change = 3e-4;
  constexpr double of_the_run = 0.3;
  return std::min(gross_error,
                  std::max(of_the_change * measured.change, of_the_run * step_ / problem_.end));
}

// A single step may have met a kink.
bool StepAudit::is_too_long(const StepError& measured, std::int64_t steps, double time) {
  const double excess = measured.error / allowed(measured, steps);
  const bool is_certain = (is_suspect_ && excess > 1) || excess > (is_last(time) ? 3 : 30);
  advice_ = 0;
  is_suspect_ = excess > 1;
  if (!is_certain) return false;
  worst_ = measured;
  time_ = time;
  return true;
}

// The estimates of an unsplit method are cautious, and of at least the second order.
void StepAudit::note(const Trial& trial, const ErrorNorm& norm, std::int64_t steps) {
  for (std::size_t i = 0; i < trial.crossing_errors.size(); ++i) {
    crossings_[3 * i + 2] =
        std::max({crossings_[3 * i + 2], norm.peaks()[i], trial.values[i].magnitude()});
    if (trial.crossing_errors[i] <= crossings_[3 * i]) continue;
    crossings_[3 * i] = trial.crossing_errors[i];
    crossings_[3 * i + 1] = trial.start;
  }
  if (trial.species.empty() || problem_.has_noise() || !is_due(steps, trial.start, norm.peaks()))
    return;
  StepError measured = norm.greatest_error(trial.species);
  measured.error /= 3;
  if (is_too_long(measured, steps, trial.start))
    advice_ = trial.dt * std::sqrt(allowed(measured, steps) / (2 * advice_margin) / measured.error);
}

// A step that meets a fault is no error to measure: the run itself will tell of it. The shorter
// steps react for half of their length at a time, and a run for the whole.
void StepAudit::examine(std::int64_t steps, double time, double dt,
                        const std::function<std::optional<StepError>(double, bool)>& measure) {
  const std::optional<StepError> measured = measure(dt, true);
  if (!measured || measured->size == 0 || !is_too_long(*measured, steps, time)) return;
  constexpr double shortest = 1e-6;
  double shorter = dt;
  while (shorter > shortest * dt &&
         measure(shorter, false).value_or(StepError{HUGE_VAL}).error >
             allowed(*measured, steps) * std::max(shorter / dt, 0.25) / advice_margin)
    shorter /= 2;
  advice_ = shorter / 2;
}

Findings StepAudit::findings() const {
  const auto warning = [&](double time, const std::string& what, double advice) {
    const std::string step = fmt::format("{}", round_down(advice));
    return Findings{
        {code::step_too_long,
         fmt::format(
             "time.step = {:.6g} is too long: at t = {:.7g} {}. Use time.step = {}, or \"auto\"",
             step_, problem_.date_of(time), what, step),
         {{"time.step", step}},
         {{"t", problem_.date_of(time)}}}};
  };
  const std::vector<Variable>& variables = problem_.model.variables;
  if (advice_ > 0) {
    const std::string& name = variables[worst_.species].name;
    return warning(time_,
                   worst_.error < 1
                       ? fmt::format("one step is off by {:.2g}% of {}", 100 * worst_.error, name)
                       : fmt::format("it is unstable for {}", name),
                   advice_);
  }
  for (std::size_t i = 0; 3 * i < crossings_.size(); ++i) {
    const double excess = crossings_[3 * i] / (gross_crossing * crossings_[3 * i + 2]);
    if (!(excess > 1)) continue;
    return warning(
        crossings_[3 * i + 1],
        fmt::format("a step passes a threshold at which the rate of {} jumps", variables[i].name),
        step_ / (5 * std::min(excess, 1e3)));
  }
  return {};
}

void StepAudit::serialise(Archive& archive) {
  if (archive.format() == 1) return;
  archive.serialise("audit", is_suspect_, worst_.error, worst_.species, worst_.size, time_,
                    advice_);
  archive.serialise_list("audit.crossings", crossings_);
}

}  // namespace ecotone
