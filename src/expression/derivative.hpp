#pragma once

#include "expression/term.hpp"

namespace ecotone {

/// The exact derivative of each root by `symbol`. At a kink or a jump it is that of the branch
/// taken there.
Nodes differentiate(Graph& graph, const Nodes& roots, Node symbol);
Term derivative(Term term, Node symbol);

/// The sum of changes[j] times the derivative by symbols[j].
Nodes differentiate_along(Graph& graph, const Nodes& roots, const Nodes& symbols,
                          const Nodes& changes);

/// d roots[i] / d symbols[j] at index i + j * roots.size(): by columns, as Eigen stores a matrix.
Nodes jacobian(Graph& graph, const Nodes& roots, const Nodes& symbols);

}  // namespace ecotone
