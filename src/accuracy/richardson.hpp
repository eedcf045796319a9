// The error of runs that converge, from their differences: error = C/fineness^order.
#pragma once

#include <array>
#include <optional>

namespace ecotone {

/// That of three runs of rising fineness, from the difference of each to the next.
std::optional<double> observed_order(std::array<double, 3> fineness,
                                     std::array<double, 2> differences);

/// That of the finer of two runs, where the coarser errs `gain` times as much. Runs that are far
/// apart have left that law, and the finer is not much the better.
double error_of_the_finer(double difference, double gain);

}  // namespace ecotone
