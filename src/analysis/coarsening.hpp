// A field of a grid with twice the cells along each axis, brought back to the cells of the first.
#pragma once

#include <vector>

#include "grid/grid.hpp"

namespace ecotone {

/// A value for each cell, x fastest, and NaN outside the habitat.
struct PlainField {
  std::size_t columns = 1;
  std::size_t rows = 1;
  std::vector<double> values{};
};

/// Means over cells are averaged. Values at centres are interpolated to the sixth order, since the
/// error of a plain mean would be as large as the grid's own.
PlainField coarsened(PlainField fine, std::size_t axes, bool are_means);

}  // namespace ecotone
