#include "expression/spatial_derivative.hpp"

#include <algorithm>

namespace ecotone {

Term slope_along(std::size_t axis, Term operand) {
  return {operand.graph,
          operand.graph->apply(
              {Op::spatial_derivative, {operand.node}, static_cast<double>(1 + axis)})};
}

std::optional<std::size_t> slope_axis(const Graph::Entry& entry) {
  if (entry.op != Op::spatial_derivative || entry.value == 0) return std::nullopt;
  return static_cast<std::size_t>(entry.value) - 1;
}

int derivative_order(const Graph& graph, const Nodes& roots) {
  int highest = 0;
  for (const Node node : graph.parts_with(Op::spatial_derivative, roots)) {
    const int own = is_a_laplacian(graph[node]) ? 2 : 1;
    highest = std::max(highest, own + derivative_order(graph, {graph[node].slots[0]}));
  }
  return highest;
}

bool has_a_slope_along(std::size_t axis, const Graph& graph, const Nodes& roots) {
  return std::ranges::any_of(graph.parts_of(roots),
                             [&](Node node) { return slope_axis(graph[node]) == axis; });
}

}  // namespace ecotone
