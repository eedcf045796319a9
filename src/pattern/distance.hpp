#pragma once

#include "pattern/frame.hpp"

namespace ecotone {

/// From each cell's centre to the edge of the cells that reach `level`, by the shortest way within
/// the habitat, or straight where there is none. It is negative within those, and NaN outside the
/// habitat.
Frame signed_distance(const Lattice& lattice, const Frame& frame, double level);

}  // namespace ecotone
