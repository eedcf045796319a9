// A first guess at a cycle, from a run.
#pragma once

#include "continuation/cycle_curve.hpp"

namespace ecotone {

/// Where the runs start, and how long they last.
struct AttractorSearch {
  Column start;
  double duration = 0;
  double forcing_period = 0;  ///< It is 0 without seasons.
};

struct CycleStart {
  CycleCurve curve;
  ContinuationPoint point;
};

/// The cycle on which the well-mixed model settles at that parameter, if it does. Under seasons it
/// may also be an unstable one, of the forcing's period, where the run does not repeat.
std::optional<CycleStart> cycle_from_a_run(SteadyEquations& equations, const Range& range,
                                           const Column& sizes, const AttractorSearch& search,
                                           double value);

}  // namespace ecotone
