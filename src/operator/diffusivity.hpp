#pragma once

#include "grid/fields.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// D on the face between two cells. The harmonic mean is exact at a sharp change, and makes a wall
/// of a cell without diffusion.
inline double face_diffusivity(double a, double b) { return a + b > 0 ? 2 * a * (b / (a + b)) : 0; }

/// Fills the first field with the coefficient of a movement that varies in space. Each later one,
/// for an axis, gets that on the face after each cell: 0 at a shore and at a side. With a
/// `diffusion_change`, they get the changes in those.
void sample_diffusivity(Fields& fields, const Problem& problem, const Movement& movement,
                        int threads);

}  // namespace ecotone
