// How far two diagrams of steady profiles, on different grids, lie apart.
#pragma once

#include "continuation/branch.hpp"

namespace ecotone {

/// The greatest shift of a bifurcation, over the range, or change of a total at an end of the
/// range, over its greatest. What only `fine` has counts as 1.
double difference_of_diagrams(const Diagram& coarse, const Diagram& fine, const Range& range);

}  // namespace ecotone
