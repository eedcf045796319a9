// The comparisons within a condition, as barriers that a noisy path may touch between two steps and
// leave again. Given both ends, a Brownian path does so with the probability exp(-2 d0 d1/dt),
// where d is its distance in units of its own noise (Gobet 2000).
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

struct Barrier {
  Node gap;       ///< The comparison changes where this passes zero.
  Node beyond;    ///< It is the whole condition, with this comparison the other way.
  Node distance;  ///< It has the gap's sign. It is infinite without noise.
};

/// `graph` is the model's, or a copy. A condition that `is_local` has a value in each cell, and
/// otherwise one for the whole domain.
std::vector<Barrier> barriers_of(Graph& graph, const Problem& problem, Node condition,
                                 bool is_local);

/// A path whose two distances, `dt` apart, have a greater product has not touched the barrier.
inline double reach_in(double dt) {
  constexpr double out_of_reach = 37;  // No random number is as small as exp(-37).
  return out_of_reach * dt / 2;
}

/// Whether it has touched it. `uniform` gives a random number, and is seldom called.
template <class Uniform>
bool has_touched(double before, double after, double dt, const Uniform& uniform) {
  return before * after < reach_in(dt) && uniform() < std::exp(-2 * before * after / dt);
}

/// The random numbers for that, in the interval that begins at `time`.
RandomStream stream_of_touches(std::uint64_t seed, double time);

}  // namespace ecotone
