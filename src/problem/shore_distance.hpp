// A fixed value on a shore holds where the habitat's formula turns false, and not on the staircase
// of cells. With the shore θ cells from a centre, the flux is D (u - value)/(θ dx), which is of the
// second order (Gibou, Fedkiw, Cheng and Kang 2002).
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// Gives each shore with a fixed value its `nearness`. A `habitat` that uses maps keeps its pixels.
/// Crank-Nicolson would ring beside a near shore, so the steps are no longer split, and a problem
/// that asks for the splitting keeps its staircase.
void place_the_shore(Problem& problem, Node habitat);

}  // namespace ecotone
