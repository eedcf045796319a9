#include "study/tracing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "accuracy/watch_observer.hpp"
#include "ecotone/support/errors.hpp"
#include "expression/term.hpp"
#include "problem/all_thresholds.hpp"
#include "problem/chance.hpp"
#include "simulation/work_progress.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// No key of a case file can be this.
constexpr std::string_view section_event = "\xFF";

class TotalsSeries final : public Observer {
 public:
  TotalsSeries(const Problem& problem, const TraceRequest& request, int threads, Trace& trace)
      : problem_(problem),
        request_(request),
        threads_(threads),
        rows_(request.interval > 0 ? rows_at(problem, request.interval) + 1 : 0),
        trace_(trace),
        next_switch_(std::ranges::lower_bound(
            *problem.switch_times, problem.time_of(request.corners_from), {}, &SwitchTime::time)) {}

  [[nodiscard]] double next_time() const override {
    return std::min(next_row(),
                    next_switch_ != problem_.switch_times->end() ? next_switch_->time : HUGE_VAL);
  }

  [[nodiscard]] bool reads_each_cell() const override { return false; }

  void observe(double time, Fields& fields) override {
    (time == next_row() ? trace_.totals : trace_.corners)
        .add(problem_.start_date + time, own_totals(fields));
    while (next_switch_ != problem_.switch_times->end() && next_switch_->time <= time)
      ++next_switch_;
  }

  void after_event(const Event& event, double time, const Fields& before,
                   const Fields& after) override {
    const double date = problem_.start_date + time;
    if (date < request_.corners_from) return;
    if (event.name == section_event) trace_.crossings.add(date, own_totals(after));
    if (event.changes.empty()) return;
    trace_.corners.add(date, own_totals(before));
    trace_.corners.add(date, own_totals(after));
  }

 private:
  [[nodiscard]] double next_row() const {
    const std::size_t row = trace_.totals.times.size();
    return row < rows_ ? std::min(static_cast<double>(row) * request_.interval, problem_.end)
                       : HUGE_VAL;
  }

  [[nodiscard]] std::vector<double> own_totals(const Fields& fields) const {
    return totals_of(problem_, fields, threads_);
  }

  const Problem& problem_;
  const TraceRequest& request_;
  int threads_;
  std::size_t rows_;
  Trace& trace_;
  std::vector<SwitchTime>::const_iterator next_switch_;
};

// Without space, it keeps the totals where one of them turns between steps much shorter than the
// rows.
class SpikeWatch final : public Observer {
 public:
  SpikeWatch(const Problem& problem, const TraceRequest& request)
      : problem_(problem), request_(request) {}

  void after_step(SimulationCore& simulation) override {
    const double date = problem_.start_date + simulation.time();
    if (date < request_.corners_from) return;
    std::rotate(recent_.begin(), recent_.begin() + 1, recent_.end());
    recent_[2] = {date, totals_of(problem_, simulation.sample(simulation.time()), 1)};
    if (date - recent_[0].first > request_.interval) return;
    for (std::size_t i = 0; i < recent_[0].second.size(); ++i) {
      const double own = recent_[1].second[i];
      if ((own - recent_[0].second[i]) * (own - recent_[2].second[i]) > 0)
        return spikes_.push_back(recent_[1]);
    }
  }

  [[nodiscard]] Series merged_with(const Series& corners) const {
    std::vector<Point> points = spikes_;
    for (std::size_t k = 0; k < corners.times.size(); ++k) {
      points.emplace_back(corners.times[k], std::vector<double>());
      for (const auto& column : corners.columns) points.back().second.push_back(column[k]);
    }
    std::ranges::stable_sort(points, {}, &Point::first);
    Series merged;
    for (const auto& [date, totals] : points) merged.add(date, totals);
    return merged;
  }

 private:
  using Point = std::pair<double, std::vector<double>>;

  const Problem& problem_;
  const TraceRequest& request_;
  std::array<Point, 3> recent_;
  std::vector<Point> spikes_;
};

Problem with_section(Problem problem, std::size_t on, double level) {
  Graph& graph = problem.model.graph;
  const Term density{&graph, problem.model.variables[on].symbol};
  const Term whole = problem.grid.axes.empty() ? density : total(density);
  problem.events.push_back({.name = std::string(section_event), .condition = (whole > level).node});
  return problem;
}

// It keeps the species at the end and, with delays, over the longest of them.
class FinalStates final : public Observer {
 public:
  explicit FinalStates(const Problem& problem)
      : kept{std::min(problem.model.longest_delay(), problem.end), {}}, problem_(problem) {}

  [[nodiscard]] double next_time() const override {
    constexpr double intervals = 32;
    const double left = (kept.span > 0 ? intervals : 0) - static_cast<double>(kept.states.size());
    return left >= 0 ? problem_.end - kept.span * left / intervals : HUGE_VAL;
  }

  void observe(double /*time*/, Fields& fields) override {
    Fields& state = kept.states.emplace_back(fields.layout(), problem_.model.species_count());
    std::copy_n(fields[0], state.count() * fields.layout().field_size, state[0]);
  }

  WarmStart kept;

 private:
  const Problem& problem_;
};

}  // namespace

std::optional<Trace> trace_run(const Problem& problem, const TraceRequest& request) {
  Problem whole = request.section
                      ? with_section(problem, request.section->first, request.section->second)
                      : problem;
  if (request.tangents > 0) whole = with_tangents(whole, request.tangents);
  SimulationCore simulation(std::move(whole), request.threads);
  Trace trace;
  TotalsSeries totals(problem, request, simulation.threads(), trace);
  WatchObserver watch(problem, request.interval, simulation.threads());
  GrowthWatch growth(simulation.problem(), request.tangents);
  FinalStates final_states(problem);
  WorkProgress progress(problem, request.may_go_on);
  simulation.add_observer(totals);
  simulation.add_observer(watch);
  SpikeWatch spikes(problem, request);
  if (problem.grid.axes.empty() && std::isfinite(request.corners_from))
    simulation.add_observer(spikes);
  if (request.tangents > 0) simulation.add_observer(growth);
  if (request.final_states != nullptr) simulation.add_observer(final_states);
  if (request.observer != nullptr) simulation.add_observer(*request.observer);
  simulation.add_observer(progress);

  if (!simulation.advance_to(problem.end)) return std::nullopt;
  if (request.final_states != nullptr) *request.final_states = std::move(final_states.kept);
  trace.corners = spikes.merged_with(trace.corners);
  trace.growth = growth.growth();
  trace.steps = static_cast<double>(simulation.steps());
  trace.last_invasion = growth.last_invasion();
  trace.findings = joined(simulation.findings(), watch.findings());
  if (request.tangents > 0 && has_jumps_beside_the_rates(problem))
    trace.findings.push_back(
        {code::exponent_unsure,
         "the exponent leaves out the jumps at the thresholds of a constraint, a drift, a taxis or "
         "a boundary; "
         "smooth them with tanh"});
  if (simulation.stop() != nullptr) trace.stop = simulation.stop()->name;
  trace.stop_date = problem.date_of(simulation.end());
  return trace;
}

double possible_interval(const Problem& problem, double wanted) {
  constexpr double most_kept_rows = 2e6;
  wanted = std::clamp(wanted, problem.end / most_kept_rows, problem.end);
  return problem.step ? *problem.step * std::max(std::round(wanted / *problem.step), 1.0) : wanted;
}

Progress progress_of(const Problem& problem, double time, double seconds, double start) {
  const double origin = problem.start_date;
  return {origin + std::min(time, problem.end), origin + problem.end, seconds, origin + start,
          origin};
}

std::size_t rows_at(const Problem& problem, double interval) {
  return static_cast<std::size_t>(problem.end / interval * (1 + 10 * time_round_off));
}

double transient_of(const AnalysisSettings& settings, std::optional<double> wanted, double start,
                    double end) {
  const double transient = wanted.value_or(settings.transient.value_or((start + end) / 2));
  if (transient < end) return transient;
  throw InputError(fmt::format(
      "the transient lasts to t = {}, but the run ends at {}; lower {}, or raise time.end",
      transient, end, wanted ? "--after" : "analysis.transient"));
}

double transient_of(const CaseContents& contents, std::optional<double> wanted) {
  const Problem& problem = contents.problem;
  return transient_of(contents.analysis, wanted, problem.start_date, problem.date_of(problem.end));
}

RegimeQuestion question_for(const CaseContents& contents, double after) {
  const Problem& problem = contents.problem;
  RegimeQuestion question{.names = problem.model.variable_names(),
                          .may_die_out = {},
                          .after = after,
                          .on = contents.analysis.on,
                          .level = contents.analysis.level,
                          .tolerance = problem.step ? 0 : problem.tolerance,
                          .is_noisy = is_driven_by_chance(problem),
                          .problem = &problem};
  for (const Variable& variable : problem.model.variables)
    question.may_die_out.push_back(!variable.is_signed && !variable.is_algebraic);
  return question;
}

}  // namespace ecotone
