#include "study/sweep_runs.hpp"

#include <fmt/format.h>

#include <set>

#include <algorithm>
#include <cmath>

#include "accuracy/grid_choice.hpp"
#include "case/binder.hpp"
#include "ecotone/support/errors.hpp"
#include "ensemble/batch.hpp"
#include "output/last_fields.hpp"
#include "output/sweep_tables.hpp"
#include "simulation/observable_reader.hpp"
#include "study/closer_look.hpp"
#include "study/front_measurement.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::size_t most_rows_in_lanes = 100'000;

double first_interval(const CaseContents& contents) {
  const Problem& problem = contents.problem;
  return possible_interval(problem,
                           std::min(contents.output.totals_every,
                                    problem.end / (problem.grid.axes.empty() ? 10'000 : 2000)));
}

JudgedRun failure(const std::string& message) {
  return {{.regime = Regime::failed, .note = first_line_of(message)}};
}

// Nothing, if it was stopped.
std::optional<JudgedRun> outcome_of(const CaseContents& contents, const Problem& problem,
                                    const Trace& trace, const TraceRequest& request) {
  const bool is_cut_short = !trace.stop.empty();
  RegimeQuestion question = question_for(
      contents, is_cut_short ? (problem.start_date + trace.stop_date) / 2 : transient_of(contents));
  const auto exponents = estimate_exponents(trace, question.after, question.tolerance);
  if (!exponents.empty()) question.exponent = exponents.front();
  std::optional<Verdict> verdict = judge(trace.totals, question);
  const Sampling sampling{static_cast<double>(trace.totals.times.size()), trace.steps};
  if (is_cut_short) {
    mark_as_stopped(*verdict, trace.stop, trace.stop_date);
  } else if (wants_a_closer_look(problem, *verdict, sampling)) {
    const auto may_go_on = [&](double /*share*/) { return request.may_go_on(1); };
    verdict = look_closer(problem, question, *verdict, sampling,
                          {.threads = request.threads, .may_go_on = may_go_on});
  }
  if (!verdict) return std::nullopt;
  if (contents.has_thin_features || !trace.findings.empty()) doubt(*verdict);
  const auto outputs = last_observables(problem, request.threads,
                                        [&](double /*time*/) { return request.may_go_on(1); });
  if (!outputs) return std::nullopt;
  return JudgedRun{.verdict = *verdict,
                   .exponent = question.exponent,
                   .findings = joined(contents.findings, trace.findings),
                   .outputs = *outputs};
}

// With an integrator of its own. Nothing, if it was stopped.
std::optional<JudgedRun> run_alone(const CaseContents& contents, const Problem& problem,
                                   TraceRequest request) {
  for (request.tangents = 1;; request.tangents = 0) {
    try {
      const auto trace = trace_run(problem, request);
      auto outcome = trace ? outcome_of(contents, problem, *trace, request) : std::nullopt;
      if (outcome && request.tangents == 0) {
        std::string& note = outcome->verdict.note;
        note.insert(0, note.empty() ? "" : "; ")
            .insert(0, "no exponent, since perturbations could not be followed");
      }
      return outcome;
    } catch (const NumericalError& error) {
      // The perturbation alone may have failed, where the equations have no derivative.
      if (request.tangents == 0) return failure(error.what());
    }
  }
}

// An exponent would double the work, so it is measured only where the regime depends on it.
std::optional<JudgedRun> run_for_a_gallery(const CaseContents& contents, const Problem& problem,
                                           TraceRequest request) {
  const std::vector<double> even_times = times_for_a_front(problem);
  std::set<double> times(even_times.begin(), even_times.end());
  std::set<double> motion_times;
  for (const double look : motion_looks)
    motion_times.insert(problem.end * (1 - motion_span * look));
  times.insert(motion_times.begin(), motion_times.end());
  const std::size_t measured = contents.analysis.on.value_or(0);
  std::vector<Frame> looks;
  std::vector<DatedFrames> course;
  std::vector<Frame> last(problem.model.variables.size());
  double last_time = 0;
  FieldSampler sampler({times.begin(), times.end()}, [&](double time, const Fields& fields) {
    for (std::size_t i = 0; i < last.size(); ++i) last[i] = frame_of(fields, i, problem.habitat());
    if (motion_times.contains(time)) looks.push_back(last[measured]);
    if (std::ranges::binary_search(even_times, time) && (course.empty() || time > last_time))
      course.push_back({problem.date_of(time), last});
    last_time = time;
  });
  request.observer = &sampler;
  try {
    const auto trace = trace_run(problem, request);
    request.observer = nullptr;
    auto outcome = trace ? outcome_of(contents, problem, *trace, request) : std::nullopt;
    if (outcome && outcome->verdict.wants_exponent) outcome = run_alone(contents, problem, request);
    if (!outcome || !trace) return std::nullopt;
    Motion motion;
    for (std::size_t k = 0; k < looks.size() && trace->stop.empty(); ++k)
      motion.compare(last[measured], looks[k]);
    outcome->pattern = judge_pattern(lattice_of(problem), last[measured], motion,
                                     greatest_mean_of(trace->totals.columns[measured], problem));
    if (const auto front = front_speed_in(problem, course, contents.analysis.on);
        front && front->is_steady())
      outcome->front_speed = front->speed;
    outcome->fields = pack_fields(problem.grid, problem.date_of(last_time), last);
    return outcome;
  } catch (const NumericalError& error) {
    return failure(error.what());
  }
}

std::optional<JudgedRun> finish_lane(const CaseContents& contents,
                                     const std::optional<Trace>& trace,
                                     const TraceRequest& request) {
  if (!request.may_go_on(0) && !trace) return std::nullopt;
  try {
    return trace ? outcome_of(contents, contents.problem, *trace, request)
                 : run_alone(contents, contents.problem, request);
  } catch (const NumericalError& error) {
    return failure(error.what());
  }
}

}  // namespace

SweepRuns::SweepRuns(Case base, const SweepPlan& plan) : base_(std::move(base)), plan_(plan) {
  if (plan.keeps_fields() && base_.contents().problem.grid.axes.empty())
    throw InputError("--fields takes a case on a line or in a plane; give it a [domain]");
  for (const Variation& variation : plan.variations()) {
    if (auto binder = Binder::of(base_.contents(), variation.key, false))
      binders_.push_back(*binder);
  }
  // A value may be wrong for one run. What is wrong at both ends and between is wrong with the
  // sweep.
  std::optional<Case> sample;
  const std::array trials{plan.size() / 3, plan.size() - 1, plan.size() / 2, std::size_t{0}};
  for (const std::size_t& run : trials) {
    try {
      const Case tried = case_of(run);
      if (!sample) sample = tried;
      task_memory_ = std::max(task_memory_, 2 * integrator_memory(tried.contents().problem));
    } catch (const InputError&) {
      if (&run == &trials.back() && !sample) throw;
    }
  }
  const Problem& problem = sample.value().contents().problem;
  const auto is_parameter = [&](const Variation& variation) {
    return std::any_of(problem.model.parameters.begin(), problem.model.parameters.end(),
                       [&](const Parameter& parameter) { return parameter.name == variation.key; });
  };
  if (plan.follows()) {
    task_size_ = plan.chain_length();
  } else if (plan.size() >= 4 && !plan.keeps_fields() &&
             std::all_of(plan.variations().begin(), plan.variations().end(), is_parameter)) {
    task_size_ = std::max<std::size_t>(batch_width(problem), 1);
    task_memory_ *= static_cast<double>(task_size_);
  }
}

std::optional<Case> SweepRuns::bound_case(std::size_t run) const {
  if (binders_.size() < plan_.variations().size()) return std::nullopt;
  auto contents = std::make_shared<CaseContents>(base_.contents());
  for (std::size_t k = 0; k < binders_.size(); ++k) {
    if (!Binder(binders_[k]).bind(contents->problem, plan_.value(run, k))) return std::nullopt;
  }
  return Case(std::move(contents));
}

Case SweepRuns::case_of(std::size_t run) const {
  const std::optional<Case> bound = bound_case(run);
  Case varied = bound ? *bound : varied_case(base_, plan_.overrides(run));
  if (varied.contents().lacks_a_step()) varied = with_a_grid(varied, {});
  transient_of(varied.contents());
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
    const auto outcome = (plan_.keeps_fields() ? run_for_a_gallery : run_alone)(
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
    const double transient = std::max(model.time_of(transient_of(first.contents())), 0.0);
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
      const auto outcome =
          finish_lane(waiting[i].second.contents(), traces[i],
                      {.interval = interval, .threads = task.threads, .may_go_on = [&](double) {
                         return batch.may_go_on(1);
                       }});
      if (!outcome) return;
      task.report(waiting[i].first, *outcome);
    }
    waiting.erase(waiting.begin(), others);
  }
}

}  // namespace ecotone
