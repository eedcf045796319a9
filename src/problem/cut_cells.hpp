// A closed shore crosses the cells. Each cell beside it has the volume and the face areas of its
// part of the habitat. A sliver whose centre lies outside the habitat
// is no cell of its own: its neighbours take over its volume and its faces, so no step is held up.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// Gives the grid its `cut_cells`, after which the steps are no longer split. The staircase stays
/// for a `habitat` that uses maps, and for all that counts whole cells or faces: the splitting,
/// noise, kernels, and a shore with an inflow or an outflow.
void cut_the_cells(Problem& problem, Node habitat);

}  // namespace ecotone
