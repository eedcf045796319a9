// What the seed decides in a problem: the random start, the noise, and the names of [random].
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// Those of the problem's `randoms` that vary in space.
Nodes random_landscapes(const Problem& problem);
/// Whether the equations change at random as time goes on, by noise or by [random].
bool is_driven_by_chance(const Problem& problem);

/// Whether `formula` uses the time, but for reading what is random.
bool uses_the_time_itself(const Graph& graph, const Model& model, Node formula);
/// The formulas that decide when something switches or peaks. `graph` is a copy of the model's.
Nodes deciders_of_switches(Graph& graph, const Problem& problem);
/// Whether something switches on a random value, and so at times that the seed decides.
bool switches_by_chance(const Problem& problem);

/// For a problem without random landscapes, makes the names of [random] follow its present seeds.
void renew_the_weather(Problem& problem);

/// Gives it another seed. False, and nothing has changed, where it has random landscapes: the
/// reading makes habitats and means over cells of those, so the case must be read again.
bool bind_seed(Problem& problem, std::uint64_t seed);

}  // namespace ecotone
