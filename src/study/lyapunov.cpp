#include "study/lyapunov.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "accuracy/grid_choice.hpp"
#include "ecotone/support/errors.hpp"
#include "study/run_context.hpp"
#include "study/tracing.hpp"
#include "support/operating_system.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

void check_count(const Problem& problem, std::size_t count) {
  const std::size_t dimension = problem.model.species_count() * problem.grid.cells();
  if (problem.model.lags.empty() && count > dimension) {
    throw InputError(fmt::format(
        "this case has only {} exponent{}, one for each species{}; lower --count", dimension,
        dimension > 1 ? "s" : "", problem.grid.axes.empty() ? "" : " in each cell"));
  }
  if (problem.model.longest_delay() >= problem.end / 2)
    throw InputError("the run must last several times the longest delay; raise time.end");
  const double needed = integrator_memory(problem) * static_cast<double>(count + 1);
  if (needed <= memory_limit()) return;
  throw InputError(
      fmt::format("this takes {} of memory where there is {}; use fewer cells, or lower --count",
                  format_bytes(needed), format_bytes(memory_limit())));
}

// Crank-Nicolson damps the shortest wave by (z - 1)/(z + 1) in each step and along each axis, with
// z = 2 D dt/dx², which for a large z is far too slowly.
double ringing_rate(const Problem& problem) {
  double slowest = -HUGE_VAL;
  const double step = problem.is_unsplit() ? 0 : problem.step.value_or(0);
  for (const Movement& movement : problem.movements) {
    for (const Axis& axis : problem.grid.axes) {
      const double z = 2 * movement.diffusion * step / std::pow(axis.spacing(), 2);
      if (z > 1) slowest = std::max(slowest, std::log((z - 1) / (z + 1)) / step);
    }
  }
  return slowest;
}

}  // namespace

Spectrum lyapunov_spectrum(const CaseContents& contents, const LyapunovOptions& options) {
  const Problem& problem = contents.problem;
  Spectrum spectrum{{}, transient_of(contents, options.after), {}};
  check_count(problem, options.count);
  const Stopwatch clock;
  const auto may_go_on = [&](double share) {
    return !options.on_progress ||
           options.on_progress(progress_of(problem, share * problem.end, clock.seconds()));
  };
  const auto trace = trace_run(
      problem,
      {.tangents = options.count, .threads = threads_for(options.threads), .may_go_on = may_go_on});
  if (!trace) return spectrum;
  if (!trace->stop.empty()) {
    throw InputError(fmt::format(
        "the event '{}' ends the run at t = {:.7g}; remove its 'stop', or lower time.end",
        trace->stop, trace->stop_date));
  }
  spectrum.findings = trace->findings;
  spectrum.exponents =
      estimate_exponents(*trace, spectrum.after, problem.step ? 0 : problem.tolerance);
  if (spectrum.exponents.empty())
    throw InputError(
        "too few steps follow the transient to measure a rate; raise time.end, or set "
        "time.max_step");
  if (const Exponent& first = spectrum.exponents.front();
      first.is_of_empty_habitat && first.value > first.error) {
    spectrum.findings.push_back(
        {code::exponent_unsure,
         "the exponent is the growth rate of a species in empty habitat, and no sign of chaos; if "
         "the "
         "domain is still being invaded, raise time.end and --after"});
  }
  std::stable_sort(spectrum.exponents.begin(), spectrum.exponents.end(),
                   [](const Exponent& a, const Exponent& b) { return a.value > b.value; });
  if (const double ringing = ringing_rate(problem); spectrum.exponents.back().value < ringing / 2) {
    spectrum.findings.push_back(
        {code::step_too_long,
         fmt::format("at this time.step the grid's shortest waves decay at only {:.2g}, so an "
                     "exponent near that may be theirs; lower time.step",
                     ringing),
         {},
         {{"decay", ringing}}});
  }
  return spectrum;
}

// Without space, automatic steps are far finer than an exponent's own error needs.
Spectrum checked_spectrum(const Case& the_case, const LyapunovOptions& options) try {
  const Problem& problem = the_case.contents().problem;
  transient_of(the_case.contents(), options.after);
  const RunContext context =
      context_of(options.on_progress, options.threads, progress_of(problem, 0, 0));
  const Case on_a_grid = with_a_grid(the_case, context);
  Spectrum spectrum = lyapunov_spectrum(on_a_grid.contents(), options);
  if (spectrum.exponents.empty() || problem.grid.axes.empty()) return spectrum;
  spectrum.cells = Resolution::of(on_a_grid.contents().problem).cells;
  if (const auto error = estimate_error(on_a_grid, context))
    spectrum.findings = joined(spectrum.findings, warnings_among(error->findings));
  return spectrum;
} catch (const Stopped&) {
  return {};
}

}  // namespace ecotone
