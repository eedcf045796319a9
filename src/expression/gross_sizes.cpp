#include "expression/gross_sizes.hpp"

#include <unordered_map>

#include "expression/term.hpp"

namespace ecotone {

Nodes gross_sizes(Graph& graph, const Nodes& roots) {
  std::unordered_map<Node, Node> size_of;
  for (const Node node : graph.parts_of(roots)) {
    const Graph::Entry entry = graph[node];
    const auto operand = [&](int slot) { return Term{&graph, entry.slots[slot]}; };
    const auto size = [&](int slot) { return Term{&graph, size_of.at(entry.slots[slot])}; };
    Term result = abs(Term{&graph, node});
    if (entry.op == Op::min) result = where(operand(0) < operand(1), size(0), size(1));
    if (entry.op == Op::max) result = where(operand(0) > operand(1), size(0), size(1));
    if (entry.op == Op::negate || entry.op == Op::abs) result = size(0);
    if (entry.op == Op::add || entry.op == Op::subtract) result = size(0) + size(1);
    if (entry.op == Op::multiply) result = size(0) * size(1);
    if (entry.op == Op::divide) result = size(0) / abs(operand(1));
    if (entry.op == Op::select) result = where(operand(0), size(1), size(2));
    size_of[node] = result.node;
  }
  Nodes sizes;
  for (const Node root : roots) sizes.push_back(size_of.at(root));
  return sizes;
}

}  // namespace ecotone
