// A staircase is |n_x| + |n_y| times as long as the curve that it stands for, however small its
// steps, where n is the curve's normal. That normal is taken from a chord of the staircase. Chords
// end at true corners, so the shore of a rectangle keeps its length exactly.
#pragma once

#include "grid/fields.hpp"

namespace ecotone {

struct ShoreLength {
  Fields per_staircase;  ///< In each cell, it is the curve's length over that of the shore's faces.
  double of_the_curve = 0;
  double of_the_staircase = 0;
};

/// `habitat` is a field of a plane, which is 0 outside.
ShoreLength measure_the_shore(const Grid& grid, const double* habitat);

}  // namespace ecotone
