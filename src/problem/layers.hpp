// Gives the equations a solution where they have none as typed, or none that a step could follow.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// Where the reactions push the state onto a threshold from both sides, it slides along that. The
/// rates are then the mixture of those on the two sides that keeps it there (Filippov 1988):
///
///   f = f_below + θ (f_above - f_below),    θ = g'_below / (g'_below - g'_above)
///
/// with g the gap from the threshold. This holds in a thin layer, within which g relaxes to zero.
/// Elsewhere the rates stay as they are. It marks the species that run out.
Problem with_sliding(Problem problem);

/// For each comparison in the rates as typed that has such a layer, the condition under which the
/// rates are continuous across it, on a grid.
std::map<Node, Node> sliding_conditions(Model& model);

/// A stage of a step may take a density below zero, where its root has no value.
/// The root then sees the density as zero. A loss that goes with a root, and so empties a cell in a
/// finite time, becomes linear in a thin layer. It marks the species that run out so.
Problem with_safe_roots(Problem problem);

}  // namespace ecotone
