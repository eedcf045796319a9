// Expressions made fit for a kernel, which sees one cell at a time. Each part that depends on the
// place alone becomes a symbol, so that it is computed once, and so does each other total.
#pragma once

#include "grid/fields.hpp"
#include "problem/problem.hpp"

namespace ecotone {

struct Hoisting {
  /// Its `position` is the symbols of the place terms, and it has `totals` but no maps.
  Model model;
  Nodes place_terms;      ///< in the original graph
  Nodes expressions;      ///< rewritten
  std::size_t depth = 0;  ///< of totals within totals; 0 without any

  /// With each symbol of a place term replaced by that term.
  [[nodiscard]] Nodes terms_of(Nodes symbols) const;
  /// A field for each of those symbols.
  [[nodiscard]] Fields sample(const Problem& problem, const Nodes& symbols, int threads) const;
};

/// The result's expressions are `in_cells` and then `on_edges`. The latter are evaluated on faces,
/// so outside their totals they keep the original position and maps.
Hoisting hoist(const Model& model, const Nodes& in_cells, const Nodes& on_edges = {});

/// Rewrites the model's own equations.
Hoisting hoist_equations(const Model& model);

}  // namespace ecotone
