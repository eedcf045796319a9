// What the centres of the cells miss of a formula.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

struct Oversight {
  /// Here the formula has a feature that no centre holds, or that one counts for a whole cell.
  std::optional<Cell> thin_at;
  /// The totals of that part of the formula: over the centres, and in truth.
  double sampled = 0;
  double integral = 0;
  bool is_of_the_whole =
      false;  ///< Otherwise the totals are only those of a factor or a condition.
};

/// Nothing if each of its parts has no thin feature, and a total within `tolerance` of the truth.
std::optional<Oversight> oversight_of(const Problem& problem, Node formula, double tolerance);

/// The same for the parts whose shape or place changes with the time, at some of `times` and, if
/// the formula holds `throughout` the run, at others. No mean over the cells is taken of such
/// parts.
std::optional<Oversight> moving_oversight_of(const Problem& problem, Node formula, double tolerance,
                                             std::vector<double> times, bool throughout);

}  // namespace ecotone
