#include "study/closer_look.hpp"

#include <numbers>

#include "model/thresholds.hpp"
#include "problem/chance.hpp"
#include "problem/forcing.hpp"

namespace ecotone {
namespace {

constexpr double fine_section_error = 3e-4;

bool has_corners(const Problem& problem) {
  return !problem.events.empty() || !problem.switch_times->empty() || has_kinks(problem.model);
}

bool are_crossings_blurred(const Verdict& verdict) {
  return verdict.section.is_too_coarse() ||
         (verdict.section.error > fine_section_error && verdict.regime != Regime::chaotic);
}

Section exact_section_of(Series crossings, std::size_t on, double level) {
  const std::size_t count = crossings.times.size();
  return {on, level, std::move(crossings), std::vector<double>(count, 1), 0, HUGE_VAL};
}

}  // namespace

bool may_alias_the_forcing(const Problem& problem, const Verdict& verdict, Sampling sampling) {
  constexpr double rows_to_a_swing = 4;
  if (!is_forced(problem) || is_driven_by_chance(problem) || verdict.regime == Regime::extinct)
    return false;
  return sampling.rows < rows_to_a_swing * problem.end / shortest_swing(problem) ||
         (verdict.regime == Regime::steady && sampling.steps > 5 * sampling.rows);
}

bool wants_a_closer_look(const Problem& problem, const Verdict& verdict, Sampling sampling) {
  if (is_driven_by_chance(problem)) return false;
  if (verdict.statistics.empty() || may_alias_the_forcing(problem, verdict, sampling)) return true;
  // Automatic steps resolve every swing, so many to a row mean that swings may pass between rows.
  const bool is_local = problem.grid.axes.empty();
  if (is_local && !problem.step && sampling.steps > 10 * sampling.rows &&
      verdict.regime != Regime::extinct)
    return true;
  if (verdict.regime == Regime::steady) return !problem.events.empty();
  if (verdict.section.crossings.times.empty()) return false;
  const bool may_be_wrong =
      verdict.is_doubtful && (is_local || verdict.regime != Regime::undecided);
  return (is_local && verdict.has_spikes) || may_be_wrong || are_crossings_blurred(verdict) ||
         (is_local ? has_corners(problem) : !problem.events.empty());
}

std::optional<Verdict> look_closer(const Problem& problem, RegimeQuestion question, Verdict verdict,
                                   Sampling sampling, TraceRequest request) {
  constexpr int most_passes = 3;
  const bool is_local = problem.grid.axes.empty();
  // The golden ratio keeps the rows out of step with any round period.
  double rows =
      std::numbers::phi * std::max({3 * sampling.rows, (is_local ? 2 : 0.5) * sampling.steps, 1e3});
  request.corners_from = question.after;
  for (int pass = 0; pass < most_passes; ++pass) {
    const auto [on, level] = std::pair(verdict.section.on, verdict.section.level);
    const bool is_exact = !verdict.statistics.empty() && verdict.regime != Regime::steady &&
                          (is_local || verdict.is_doubtful || !problem.events.empty());
    request.interval = possible_interval(problem, problem.end / rows);
    request.section = is_exact ? std::optional(std::pair(on, level)) : std::nullopt;
    std::optional<Trace> trace = trace_run(problem, request);
    if (!trace) return std::nullopt;
    question.corners = std::move(trace->corners);
    question.exact_section.reset();
    if (is_exact) question.exact_section = exact_section_of(std::move(trace->crossings), on, level);
    verdict = judge(trace->totals, question);
    if (verdict.statistics.empty() || verdict.regime == Regime::steady) break;
    const auto [least, greatest, mean] = verdict.statistics[verdict.section.on];
    const double level_error = verdict.period && is_local ? 1e-3 : 0.1;
    if (is_exact && verdict.section.on == on &&
        (question.level || std::abs(level - mean) <= level_error * (greatest - least)))
      break;
    if (is_exact && pass + 1 < most_passes) verdict.section.level = question.level.value_or(mean);
    if (is_exact || is_local || verdict.is_doubtful || !problem.events.empty()) continue;
    if (!are_crossings_blurred(verdict) || request.interval == problem.step) break;
    rows *= 5;
  }
  return verdict;
}

}  // namespace ecotone
