// The times at which the solution is not smooth, and steps must land: where the equations switch
// on t, as in if(t > 5, ...), and where a delay propagates an earlier break, one derivative
// smoother (Bellen and Zennaro 2003).
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "problem/problem.hpp"

namespace ecotone {

struct Breakpoint {
  double time = 0;
  int generation = 0;  ///< The delays that led to it: 0 for the start and for switches.
  /// Whether each delay after it is a breakpoint too. Then no step's look back straddles it.
  bool is_propagated = false;
};

/// Beyond this generation a breakpoint is smoother than any method here can tell.
inline constexpr int most_generations = 6;

/// Rising, from t = 0, with those after the end left out.
std::vector<Breakpoint> find_breakpoints(const Problem& problem, int generations);

/// How far inside a step its ends are evaluated, so that each sees its own side of a break.
inline double nudge_at(double time) { return 2e-14 * time; }

/// A step's start, middle and end, the two ends nudged.
inline std::array<double, 3> times_within(double start, double dt) {
  const double nudge = std::min(nudge_at(start + dt), dt / 2);
  return {start + nudge, start + dt / 2, start + dt - nudge};
}

/// Whether the equations, the movement or the boundary values depend on t.
bool is_forced(const Problem& problem);

/// The longest automatic step. Equations that depend on t are looked at often, lest a pulse pass
/// unseen while the solution rests.
double longest_step(const Problem& problem);

}  // namespace ecotone
