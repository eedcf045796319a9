#pragma once

#include "expression/interval.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// Its first input is the time. The place is anywhere in the domain, and the solution is unknown.
inline IntervalEvaluator bounds_on(const Graph& graph, const Problem& problem,
                                   const Nodes& formulas) {
  IntervalEvaluator bounds(graph, joined({problem.model.time}, problem.model.position), formulas);
  bounds.bind(problem.model.bound_parameters());
  for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis)
    bounds.input(1 + axis) = {problem.grid.axes[axis].lower, problem.grid.axes[axis].upper};
  return bounds;
}

}  // namespace ecotone
