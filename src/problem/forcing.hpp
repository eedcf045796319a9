// How the equations depend on the time: where they switch, how fast they swing, and where they
// pulse.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// Whether the equations, the movement, the boundary values or the events depend on t.
bool is_forced(const Problem& problem);

/// Stores every time within the run, or within the history, at which something switches on t alone.
/// Steps cannot pass over a pulse either: an automatic one lands on its peak, and a fixed one on
/// enough points of it. Throws an InputError if there are too many.
void find_switch_times(Problem& problem);

/// That of the fastest sine or cosine in t, outside conditions. It is infinite without one.
double shortest_forcing_period(const Problem& problem);

/// The duration of the fastest season: the shortest forcing period, or the mean time that so many
/// distinct switches of the run take. The problem must have its switch times.
double shortest_swing(const Problem& problem, double switches_to_a_swing = 2);

/// Throws a NumericalError where a rate is infinite at the start, as n/t is.
void require_finite_first_rates(const Problem& problem);

}  // namespace ecotone
