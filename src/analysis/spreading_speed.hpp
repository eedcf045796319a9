// A rare invader's tail exp(-λ (x - c t)) grows at a rate σ(λ). The linear spreading speed is the
// least c = σ(λ)/λ. A pulled front tends to it, and a pushed one is faster.
#pragma once

#include "analysis/linearisation.hpp"

namespace ecotone {

/// Into the uniform `state`, at that angle to the x axis. There is none where that species does not
/// grow or does not spread while it is rare.
std::optional<double> linear_spreading_speed(const Problem& problem, const Column& state,
                                             std::size_t invader, double angle);

}  // namespace ecotone
