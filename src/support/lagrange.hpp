#pragma once

#include <cstddef>

namespace ecotone {

/// At `place`, the polynomial that is 1 at node(j) and 0 at the others of the `count` nodes.
template <class NodeAt>
double lagrange_weight(const NodeAt& node, std::size_t count, std::size_t j, double place) {
  double weight = 1;
  for (std::size_t k = 0; k < count; ++k) {
    if (k != j) weight *= (place - node(k)) / (node(j) - node(k));
  }
  return weight;
}

}  // namespace ecotone
