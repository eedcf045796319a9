#include "study/sweep_runs.hpp"

#include <algorithm>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "ensemble/batch.hpp"
#include "study/tracing.hpp"

namespace ecotone {
namespace {

constexpr double most_kept_rows = 2e6;
constexpr std::size_t most_rows_in_lanes = 100'000;

// The nearest that a fixed step and the memory allow.
double possible_interval(const Problem& problem, double wanted) {
  wanted = std::clamp(wanted, problem.end / most_kept_rows, problem.end);
  return problem.step ? *problem.step * std::max(std::round(wanted / *problem.step), 1.0) : wanted;
}

double first_interval(const CaseContents& contents) {
  const Problem& problem = contents.problem;
  return possible_interval(problem,
                           std::min(contents.output.totals_every,
                                    problem.end / (problem.grid.axes.empty() ? 10'000 : 2000)));
}

Outcome failure(const std::string& message) {
  return {{.regime = Regime::failed, .note = message.substr(0, message.find('\n'))}};
}

Outcome outcome_of(const CaseContents& contents, const Trace& trace) {
  RegimeQuestion question =
      question_for(contents, transient_of(contents.analysis, {}, contents.problem.end));
  const auto exponents = estimate_exponents(trace.growth, question.after, question.tolerance);
  if (!exponents.empty()) question.exponent = exponents.front();
  return {judge(trace.totals, question), question.exponent};
}

// Automatic steps resolve every swing, so many to a row mean that swings may pass between rows.
bool wants_more_rows(const Problem& problem, const Trace& trace, const Verdict& verdict) {
  if (may_hide_a_forcing(problem, verdict,
                         trace.steps / static_cast<double>(trace.totals.times.size())))
    return true;
  if (problem.has_noise() || verdict.regime == Regime::steady ||
      verdict.section.crossings.times.empty())
    return false;
  const bool may_alias = !problem.step && problem.grid.axes.empty() &&
                         trace.steps > 10 * static_cast<double>(trace.totals.times.size());
  constexpr double fine_section_error = 3e-4;
  return may_alias ||
         (verdict.section.error > fine_section_error && verdict.regime != Regime::chaotic) ||
         verdict.section.is_too_coarse();
}

// With a stepper of its own, and again with more rows if need be. Nothing, if it was stopped.
std::optional<Outcome> run_alone(const CaseContents& contents, const Problem& problem,
                                 TraceRequest request) {
  request.tangents = 1;
  std::string lacks_exponent;
  for (int refinements = 0;;) {
    try {
      const auto trace = trace_run(problem, request);
      if (!trace) return std::nullopt;
      Outcome outcome = outcome_of(contents, *trace);
      const double finer = possible_interval(problem, request.interval / 5);
      if (++refinements <= 3 && finer < request.interval &&
          wants_more_rows(problem, *trace, outcome.verdict)) {
        request.interval = finer;
        continue;
      }
      std::string& note = outcome.verdict.note;
      if (!lacks_exponent.empty()) note += (note.empty() ? "" : "; ") + lacks_exponent;
      return outcome;
    } catch (const NumericalError& error) {
      // The perturbation alone may have failed, where the equations have no derivative.
      if (request.tangents == 0) return failure(error.what());
      request.tangents = 0;
      lacks_exponent = "no exponent, since perturbations could not be followed";
    }
  }
}

}  // namespace

SweepRuns::SweepRuns(Case base, const SweepPlan& plan) : base_(std::move(base)), plan_(plan) {
  // A value may be wrong for one run. What is wrong at both ends and between is wrong with the
  // sweep.
  std::optional<Case> sample;
  const std::array trials{plan.size() / 3, plan.size() - 1, plan.size() / 2, std::size_t{0}};
  for (const std::size_t& run : trials) {
    try {
      const Case tried = case_of(run);
      if (!sample) sample = tried;
      task_memory_ = std::max(task_memory_, 2 * stepper_memory(tried.contents().problem));
    } catch (const InputError&) {
      if (&run == &trials.back() && !sample) throw;
    }
  }
  if (!sample) return;
  const Problem& problem = sample->contents().problem;
  const auto is_parameter = [&](const Variation& variation) {
    return std::any_of(problem.model.parameters.begin(), problem.model.parameters.end(),
                       [&](const Parameter& parameter) { return parameter.name == variation.key; });
  };
  if (plan.follows()) {
    task_size_ = plan.chain_length();
  } else if (plan.size() >= 4 &&
             std::all_of(plan.variations().begin(), plan.variations().end(), is_parameter)) {
    task_size_ = std::max<std::size_t>(batch_width(problem), 1);
    task_memory_ *= static_cast<double>(task_size_);
  }
}

Case SweepRuns::case_of(std::size_t run) const {
  Case varied = varied_case(base_, plan_.overrides(run));
  transient_of(varied.contents().analysis, {}, varied.contents().problem.end);
  return varied;
}

std::optional<Case> SweepRuns::load(std::size_t run, const Task& task) const {
  try {
    return case_of(run);
  } catch (const InputError& error) {
    task.report(run, failure(error.what()));
    return std::nullopt;
  }
}

void SweepRuns::perform(const Task& task) const {
  if (task_size_ > 1 && !plan_.follows()) return perform_in_lanes(task);
  std::shared_ptr<const WarmStart> warm_start;
  for (std::size_t i = 0; i < task.runs.size(); ++i) {
    const auto varied = load(task.runs[i], task);
    if (!varied) continue;
    Problem problem = varied->contents().problem;
    if (warm_start && (warm_start->states[0].layout().columns != problem.grid.columns() ||
                       warm_start->states[0].layout().rows != problem.grid.rows())) {
      task.report(task.runs[i], failure("--follow needs the same cells in every run"));
      continue;
    }
    problem.warm_start = warm_start;
    WarmStart final_states;
    const auto outcome = run_alone(
        varied->contents(), problem,
        {.interval = first_interval(varied->contents()),
         .threads = task.threads,
         .may_go_on = [&](double share) { return task.may_go_on(static_cast<double>(i) + share); },
         .final_states = plan_.follows() ? &final_states : nullptr});
    if (!outcome) return;
    task.report(task.runs[i], *outcome);
    warm_start = final_states.states.empty() ? nullptr
                                             : std::make_shared<WarmStart>(std::move(final_states));
  }
}

void SweepRuns::perform_in_lanes(const Task& task) const {
  std::vector<std::pair<std::size_t, Case>> waiting;
  for (const std::size_t run : task.runs) {
    if (auto varied = load(run, task)) waiting.emplace_back(run, std::move(*varied));
  }
  while (!waiting.empty()) {
    const Case first = waiting.front().second;
    const Problem& model = first.contents().problem;
    const double interval = first_interval(first.contents());
    const auto others =
        std::stable_partition(waiting.begin() + 1, waiting.end(), [&](const auto& item) {
          return can_share_a_batch(model, item.second.contents().problem) &&
                 first_interval(item.second.contents()) == interval &&
                 item.second.contents().analysis.transient == first.contents().analysis.transient;
        });
    const auto count = static_cast<std::size_t>(others - waiting.begin());
    const auto done = static_cast<double>(task.runs.size() - waiting.size());
    // The perturbation needs only the last of the transient to find its direction.
    const double transient = transient_of(first.contents().analysis, {}, model.end);
    Batch batch{
        {},
        plan_.keys(),
        interval,
        rows_at(model, interval),
        transient - (model.end - transient) / 8,
        [&](double share) { return task.may_go_on(done + share * static_cast<double>(count)); }};
    for (std::size_t i = 0; i < count; ++i)
      batch.problems.push_back(waiting[i].second.contents().problem);
    const bool fits = batch_width(model) > 0 && batch.rows > 0 && batch.rows <= most_rows_in_lanes;
    const auto traces = fits ? run_batch(batch) : std::vector<std::optional<Trace>>(count);

    for (std::size_t i = 0; i < count; ++i) {
      const CaseContents& contents = waiting[i].second.contents();
      std::optional<Outcome> outcome;
      TraceRequest alone{.interval = interval, .threads = task.threads, .may_go_on = [&](double) {
                           return batch.may_go_on(1);
                         }};
      if (const std::optional<Trace>& trace = traces[i]) {
        outcome = outcome_of(contents, *trace);
        if (wants_more_rows(contents.problem, *trace, outcome->verdict))
          alone.interval = possible_interval(contents.problem, interval / 5);
      }
      if (!outcome || alone.interval < interval)
        outcome = alone.may_go_on(0) ? run_alone(contents, contents.problem, alone) : std::nullopt;
      if (!outcome) return;
      task.report(waiting[i].first, *outcome);
    }
    waiting.erase(waiting.begin(), others);
  }
}

}  // namespace ecotone
