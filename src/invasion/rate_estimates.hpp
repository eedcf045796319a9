// A rate of growth from the logarithms of a population's greatest density and of its sum, which are
// the two columns of each Series.
#pragma once

#include <utility>

#include "problem/trace.hpp"

namespace ecotone {

using RateAndError = std::pair<double, double>;

/// The rate that a run to `end` tends to.
RateAndError long_run_rate(const Series& sizes, double end);

/// The mean over a whole run. `twice` is the same run with a fresh start at the time `restart`.
RateAndError mean_rate(const Series& once, const Series& twice, double restart);

/// The range of a column over the second half of its times, divided by that over the quarter
/// before; the greatest of all columns. It is 1 on a cycle, less on the way to rest, and 2 or more
/// in a steady drift or an escape, however slow. A range below `noise` times the values counts as
/// none.
double widening_of(const Series& series, double noise);

}  // namespace ecotone
