// Runs that write no files, and keep only what it takes to judge them.
#pragma once

#include <functional>

#include "analysis/regime.hpp"
#include "case/contents.hpp"
#include "ecotone/study/run.hpp"
#include "simulation/simulation_core.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {

struct TraceRequest {
  double interval = 0;  ///< It lies between rows of totals. With 0 there are none.
  std::size_t tangents = 0;
  int threads = 1;
  std::function<bool(double fraction_done)> may_go_on{};
  WarmStart* final_states = nullptr;  ///< If set, it receives the run's end.
  Observer* observer = nullptr;       ///< If set, it watches the run too.
  /// From this date on, the totals at switches and events are kept too.
  double corners_from = HUGE_VAL;
  /// If set, the moments from then on at which that total rises through that level are found too.
  std::optional<std::pair<std::size_t, double>> section{};
};

/// Cells times steps, with what a step costs however few the cells.
inline double work_of(const Problem& problem, double steps) {
  constexpr std::size_t overhead_in_cells = 100;
  return steps * static_cast<double>(problem.grid.cells() + overhead_in_cells);
}

/// So much of that takes some ten seconds.
inline constexpr double quick_work = 1e9;

/// Nothing, if it was told to stop.
std::optional<Trace> trace_run(const Problem& problem, const TraceRequest& request);

/// At `time`, for a run whose first step began at `start`.
Progress progress_of(const Problem& problem, double time, double seconds, double start = 0);

/// The rows of totals after the one at t = 0.
std::size_t rows_at(const Problem& problem, double interval);

/// The nearest interval between rows that a fixed step and the memory allow.
double possible_interval(const Problem& problem, double wanted);

/// The date at which the transient ends: `wanted`, or else the case's, or else half of the run.
/// Throws an InputError unless it comes before `end`.
double transient_of(const AnalysisSettings& settings, std::optional<double> wanted, double start,
                    double end);
double transient_of(const CaseContents& contents, std::optional<double> wanted = {});

/// With the case's [analysis], and no exponent. `contents` must outlive it.
RegimeQuestion question_for(const CaseContents& contents, double after);

}  // namespace ecotone
