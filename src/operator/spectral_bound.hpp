#pragma once

#include "operator/jacobian.hpp"

namespace ecotone {

/// A bound on the size of every eigenvalue of the species' Jacobian, with the constraints and the
/// totals holding. It does not depend on the variables' units.
double spectral_bound_of(const std::vector<SparseEntry>& jacobian, const Unknowns& unknowns,
                         Index species);

}  // namespace ecotone
