// domain.sampling = "average": starts and rates take their mean over each cell.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// Rewrites the starts, the history, the reactions and what events set. Each part that depends on
/// the position alone becomes a map of its means. A condition on the position then weighs both of
/// its outcomes by their shares of the cell.
void average_over_cells(Problem& problem);

}  // namespace ecotone
