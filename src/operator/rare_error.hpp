// A rare population needs relative accuracy, since it may grow again. Far ahead of a front, though,
// values differ by orders of magnitude at any step, and do not matter. So a cell's relative error
// counts as far as its density follows its own reactions, and not movement or a source.
#pragma once

#include "operator/stencil.hpp"

namespace ecotone {

/// The greatest such error among a cell's densities. `fields` has symbols for the errors, for F and
/// for the state a step ago. A density counts where it lies below its one of `thresholds`.
Node rare_error_formula(Stencil& stencil, const Problem& problem, const Model& model,
                        const std::array<Nodes, 3>& fields, const Nodes& thresholds);

}  // namespace ecotone
