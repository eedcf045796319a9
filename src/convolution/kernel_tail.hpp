#pragma once

#include <optional>

#include "expression/symbol_map.hpp"
#include "model/spatial_kernel.hpp"

namespace ecotone {

/// A kernel's root-mean-square distance at four times its reach, over that at its own. There is
/// none unless the shape dies away out there, since a top hat or a cone is meant to end.
std::optional<double> widening_by_the_tail(const Graph& graph, const SpatialKernel& kernel,
                                           const SymbolValues& parameters);

}  // namespace ecotone
