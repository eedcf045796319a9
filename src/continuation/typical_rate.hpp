#pragma once

#include "operator/jacobian.hpp"

namespace ecotone {

/// A rate like those of a Jacobian's roots that may be unstable. It is positive, and does not grow
/// as the grid is refined.
double typical_rate_of(const std::vector<SparseEntry>& jacobian, const Unknowns& unknowns,
                       const Problem& problem, double spectral_bound);

}  // namespace ecotone
