// The switches whose times cannot be known before the run, since they follow the solution or move
// through space.
#pragma once

#include "expression/switches.hpp"
#include "model/model.hpp"

namespace ecotone {

/// The jumps, kinks and pulses of `roots` that depend on the solution, or on both time and place.
/// A condition that only guards a quotient against 0/0 is none. `graph` is a copy of the model's.
std::vector<Switch> thresholds_in(Graph& graph, const Model& model, const Nodes& roots);

/// Whether its gap can rise and fall again while the solution goes one way, as a square can.
/// `threshold` belongs to the model's own graph.
bool may_turn(const Model& model, const Switch& threshold);

/// Whether an equation jumps at such a threshold.
bool has_jumps(const Model& model);
/// The same, or has a min, max or abs there.
bool has_kinks(const Model& model);

}  // namespace ecotone
