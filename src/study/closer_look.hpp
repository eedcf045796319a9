// Rows of totals can miss a sharp or fast swing, or keep step with it. A verdict that may stand on
// that is made again, from a run with finer rows and with the exact moments of its crossings.
#pragma once

#include "study/tracing.hpp"

namespace ecotone {

/// How finely a run was seen.
struct Sampling {
  double rows = 0;
  double steps = 0;
};

/// Whether the rows may keep step with the forcing, so that the verdict is worth nothing.
bool may_alias_the_forcing(const Problem& problem, const Verdict& verdict, Sampling sampling);

bool wants_a_closer_look(const Problem& problem, const Verdict& verdict, Sampling sampling);

/// `request` gives the threads, and says whether to go on. Nothing, if it was stopped.
std::optional<Verdict> look_closer(const Problem& problem, RegimeQuestion question, Verdict verdict,
                                   Sampling sampling, TraceRequest request);

}  // namespace ecotone
