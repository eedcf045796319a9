// A Laplacian, or a slope: the first derivative along one axis. The value of the graph's entry is 0
// for a Laplacian, and otherwise one more than the axis.
#pragma once

#include "expression/term.hpp"

namespace ecotone {

inline Term laplacian(Term operand) { return operate(Op::spatial_derivative, operand); }
Term slope_along(std::size_t axis, Term operand);

/// The axis of a slope. Any other entry has none.
std::optional<std::size_t> slope_axis(const Graph::Entry& entry);
inline bool is_a_laplacian(const Graph::Entry& entry) {
  return entry.op == Op::spatial_derivative && !slope_axis(entry);
}

/// The highest order of a derivative in `roots`, counting those within one another.
int derivative_order(const Graph& graph, const Nodes& roots);
bool has_a_slope_along(std::size_t axis, const Graph& graph, const Nodes& roots);

}  // namespace ecotone
