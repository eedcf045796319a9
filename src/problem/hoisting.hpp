// Invariant hoisting makes expressions fit for a kernel, which sees one cell at a time. Each part
// that depends on the place alone becomes a symbol, so that it is computed once, and so does each
// total, convolution and spatial derivative.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

struct Hoisting {
  /// Its `position` is the symbols of the place terms, and it has `totals` but no maps.
  Model model;
  Nodes place_terms;                  ///< They belong to the original graph.
  Nodes expressions{};                ///< As rewritten.
  std::vector<Movement> movements{};  ///< As rewritten, if they were hoisted.
  std::size_t depth = 0;              ///< How deep totals and convolutions nest.

  /// Returns `symbols`, with each one of a place term replaced by that term.
  [[nodiscard]] Nodes terms_of(Nodes symbols) const;
};

/// The result's expressions are `in_cells` and then `on_faces`. The latter are evaluated on the
/// boundary, so outside their totals they keep the original position and maps.
Hoisting hoist(const Model& model, const Nodes& in_cells, const Nodes& on_faces = {});

/// Rewrites the model's own equations.
Hoisting hoist_equations(const Model& model);

/// Rewrites the movements, and if asked the equations too.
Hoisting hoist_movements(const Problem& problem, bool with_equations);

/// Rewrites the boundary values and the equations, all for use on the boundary.
Hoisting hoist_on_boundaries(const Problem& problem);

}  // namespace ecotone
