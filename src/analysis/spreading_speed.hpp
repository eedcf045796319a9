// A rare invader's tail exp(-λ (x - c t)) grows at a rate σ(λ). The linear spreading speed is the
// least c = σ(λ)/λ. A pulled front tends to it, and a pushed one is faster.
#pragma once

#include "analysis/linearisation.hpp"

namespace ecotone {

/// Into the uniform `state`, at that angle to the x axis. The invaders are the species that are 0
/// there, or else all. There is none where they do not grow or do not spread while rare.
std::optional<double> linear_spreading_speed(const Problem& problem, const Column& state,
                                             double angle);

}  // namespace ecotone
