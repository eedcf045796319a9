// A bound on the size of every eigenvalue of the species' Jacobian J. With any positive unit s_i
// for each species, Gershgorin's theorem gives
//
//   |λ| <= max over i and cells of (Σ |J_ij| s_j) / s_i
//
// and a few steps of the power method on the s_i make that independent of the user's units.
#pragma once

#include "operator/rate_formulas.hpp"

namespace ecotone {

/// The sums Σ |J_ij| s_j. `units` has a symbol for each unknown of a Dependence. The
/// row of an algebraic variable, or of something nonlocal, says how far it follows the others.
RateFormulas row_sums_of(RateFormulas rates, Stencil& stencil, const CellInputs& inputs,
                         const Nodes& units);

/// `greatest_sums(units)` gives the greatest of those sums for each variable, and may change the
/// units of the algebraic ones. `units` is a first guess.
double least_gershgorin_bound(
    std::vector<double> units, std::size_t species,
    const std::function<std::vector<double>(std::vector<double>&)>& greatest_sums);

}  // namespace ecotone
