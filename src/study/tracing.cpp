#include "study/tracing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "problem/breakpoints.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// It keeps the totals of the solution, without those of any perturbations.
class TotalsSeries final : public Observer {
 public:
  TotalsSeries(const Problem& problem, const TraceRequest& request, int threads)
      : problem_(problem),
        request_(request),
        threads_(threads),
        rows_(request.interval > 0 ? rows_at(problem, request.interval) + 1 : 0) {}

  [[nodiscard]] double next_time() const override {
    const std::size_t row = series.times.size();
    return row < rows_ ? std::min(static_cast<double>(row) * request_.interval, problem_.end)
                       : HUGE_VAL;
  }

  [[nodiscard]] bool reads_each_cell() const override { return false; }

  void observe(double time, Fields& fields) override {
    const std::size_t species = problem_.model.species_count();
    std::vector<double> totals = integrate(fields, problem_.grid, threads_);
    const auto first = totals.begin() + static_cast<std::ptrdiff_t>(species);
    totals.erase(first, first + static_cast<std::ptrdiff_t>(species * request_.tangents));
    series.add(time, totals);
  }

  Series series;

 private:
  const Problem& problem_;
  const TraceRequest& request_;
  int threads_;
  std::size_t rows_;
};

// It keeps the species at the end and, with delays, over the longest of them.
class FinalStates final : public Observer {
 public:
  explicit FinalStates(const Problem& problem)
      : kept{problem.model.lags.empty() ? 0 : std::min(problem.model.delays().back(), problem.end),
             {}},
        problem_(problem) {}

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

// It asks whether to go on, now and then by the work done.
class TraceProgress final : public Observer {
 public:
  TraceProgress(const Problem& problem, const TraceRequest& request)
      : problem_(problem), request_(request) {}

  bool may_go_on(double time) override {
    work_ += problem_.grid.cells() + 100;
    if (work_ < 100'000) return true;
    work_ = 0;
    return request_.may_go_on(time / problem_.end);
  }

 private:
  const Problem& problem_;
  const TraceRequest& request_;
  std::size_t work_ = 0;
};

}  // namespace

std::optional<Trace> trace_run(const Problem& problem, const TraceRequest& request) {
  SimulationCore simulation(
      request.tangents > 0 ? with_tangents(problem, request.tangents) : problem, request.threads);
  TotalsSeries totals(problem, request, simulation.threads());
  GrowthWatch growth(simulation.problem(), request.tangents);
  FinalStates final_states(problem);
  TraceProgress progress(problem, request);
  simulation.add_observer(totals);
  if (request.tangents > 0) simulation.add_observer(growth);
  if (request.final_states != nullptr) simulation.add_observer(final_states);
  simulation.add_observer(progress);

  if (!simulation.advance_to(problem.end)) return std::nullopt;
  if (request.final_states != nullptr) *request.final_states = std::move(final_states.kept);
  return Trace{std::move(totals.series), growth.growth(), static_cast<double>(simulation.steps())};
}

std::size_t rows_at(const Problem& problem, double interval) {
  return static_cast<std::size_t>(problem.end / interval * (1 + 10 * time_round_off));
}

double transient_of(const AnalysisSettings& settings, std::optional<double> wanted, double end) {
  const double transient = wanted.value_or(settings.transient.value_or(end / 2));
  if (transient < end) return transient;
  throw InputError(fmt::format(
      "the transient lasts to t = {}, but the run ends at {}; lower {}, or raise time.end",
      transient, end, wanted ? "--after" : "analysis.transient"));
}

bool may_hide_a_forcing(const Problem& problem, const Verdict& verdict, double steps_per_row) {
  return verdict.regime == Regime::steady && steps_per_row > 5 && is_forced(problem);
}

RegimeQuestion question_for(const CaseContents& contents, double after) {
  const Problem& problem = contents.problem;
  RegimeQuestion question{.names = problem.model.variable_names(),
                          .may_die_out = {},
                          .after = after,
                          .on = contents.analysis.on,
                          .level = contents.analysis.level,
                          .tolerance = problem.step ? 0 : problem.tolerance,
                          .is_noisy = problem.has_noise()};
  for (const Variable& variable : problem.model.variables)
    question.may_die_out.push_back(!variable.is_signed && !variable.is_algebraic);
  return question;
}

}  // namespace ecotone
