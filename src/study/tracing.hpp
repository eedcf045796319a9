// Runs that write no files, and keep only what it takes to judge them.
#pragma once

#include <functional>

#include "analysis/regime.hpp"
#include "case/contents.hpp"

namespace ecotone {

struct TraceRequest {
  double interval = 0;  ///< It lies between rows of totals. With 0 there are none.
  std::size_t tangents = 0;
  int threads = 1;
  std::function<bool(double fraction_done)> may_go_on;
  WarmStart* final_states = nullptr;  ///< If set, it receives the run's end.
};

/// Nothing, if it was told to stop.
std::optional<Trace> trace_run(const Problem& problem, const TraceRequest& request);

/// The rows of totals after the one at t = 0.
std::size_t rows_at(const Problem& problem, double interval);

/// The end of the transient: `wanted`, or else the case's, or else half of the run. Throws an
/// InputError unless it comes before `end`.
double transient_of(const AnalysisSettings& settings, std::optional<double> wanted, double end);

/// Whether totals that seem steady may only be sampled in step with a forcing.
bool may_hide_a_forcing(const Problem& problem, const Verdict& verdict, double steps_per_row);

/// With the case's [analysis], and no exponent.
RegimeQuestion question_for(const CaseContents& contents, double after);

}  // namespace ecotone
