#pragma once

#include "algebra/linear_algebra.hpp"

namespace ecotone {

/// Solves the linear equations of a closed orbit, in a time proportional to its intervals.
///
/// The unknowns are `count` values at each node, the last node's equal to the first's, and two
/// more. Each block has the equations of one interval. Its columns are that interval's nodes, the
/// two extra unknowns and two right-hand sides. The two rows of `border` have a column for every
/// unknown, and the right-hand sides.
Matrix solve_by_condensation(const std::vector<Matrix>& blocks, const Matrix& border, Index count);

}  // namespace ecotone
