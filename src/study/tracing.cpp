#include "study/tracing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "problem/breakpoints.hpp"

namespace ecotone {
namespace {

class Tracer {
 public:
  Tracer(const Problem& problem, const TraceRequest& request)
      : request_(request),
        species_(problem.model.species_count()),
        whole_(request.tangents > 0 ? with_tangents(problem, request.tangents) : problem),
        threads_(useful_threads(problem.grid, request.threads)),
        stepper_(make_stepper(whole_, threads_)) {
    if (request.tangents > 0) watch_.emplace(whole_, request.tangents);
  }

  std::optional<Trace> run() {
    const double end = whole_.end;
    const std::size_t rows = request_.interval > 0 ? rows_at(whole_, request_.interval) + 1 : 0;
    const std::vector<double> delays = whole_.model.delays();
    WarmStart final_states{delays.empty() ? 0 : std::min(delays.back(), end), {}};
    const std::size_t states = request_.final_states == nullptr ? 0 : (delays.empty() ? 1 : 33);
    Trace trace;
    for (double time = -1; time < end;) {
      const std::size_t row = trace.totals.times.size();
      const double row_time =
          row < rows ? std::min(static_cast<double>(row) * request_.interval, end) : HUGE_VAL;
      const auto states_left = static_cast<double>(states - final_states.states.size());
      const double state_time =
          states_left > 0 ? end - final_states.span * (states_left - 1) / 32 : HUGE_VAL;
      time = std::min({row_time, state_time, end});
      if (!advance_to(time)) return std::nullopt;
      const Fields& fields = stepper_->sample(time);
      if (time == row_time) trace.totals.add(time, totals_of(fields));
      if (time != state_time) continue;
      Fields& state = final_states.states.emplace_back(fields.layout(), species_);
      std::copy_n(fields[0], species_ * fields.layout().field_size, state[0]);
    }
    if (request_.final_states != nullptr) *request_.final_states = std::move(final_states);
    if (watch_) trace.growth = watch_->growth();
    trace.steps = static_cast<double>(stepper_->steps());
    return trace;
  }

 private:
  bool advance_to(double time) {
    while (stepper_->step_toward(time)) {
      if (watch_) watch_->observe(*stepper_);
      work_ += whole_.grid.cells() + 100;
      if (work_ < 100'000) continue;
      work_ = 0;
      if (!request_.may_go_on(stepper_->time() / whole_.end)) return false;
    }
    return true;
  }

  [[nodiscard]] std::vector<double> totals_of(const Fields& fields) const {
    std::vector<double> totals = integrate(fields, whole_.grid, threads_);
    const auto first = totals.begin() + static_cast<std::ptrdiff_t>(species_);
    totals.erase(first, first + static_cast<std::ptrdiff_t>(species_ * request_.tangents));
    return totals;
  }

  const TraceRequest& request_;
  std::size_t species_;
  Problem whole_;
  int threads_;
  std::unique_ptr<Stepper> stepper_;
  std::optional<GrowthWatch> watch_;
  std::size_t work_ = 0;
};

}  // namespace

std::optional<Trace> trace_run(const Problem& problem, const TraceRequest& request) {
  return Tracer(problem, request).run();
}

std::size_t rows_at(const Problem& problem, double interval) {
  return static_cast<std::size_t>(problem.end / interval * (1 + 1e-13));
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
