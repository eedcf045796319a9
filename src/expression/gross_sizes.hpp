#pragma once

#include "expression/graph.hpp"

namespace ecotone {

/// Each expression's size if no sum in it cancelled. Its round-off is a part of that.
Nodes gross_sizes(Graph& graph, const Nodes& roots);

}  // namespace ecotone
