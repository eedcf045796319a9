// A field at the centres of another grid's cells.
#pragma once

#include <vector>

#include "grid/grid.hpp"

namespace ecotone {

/// A value for each cell, x fastest, and NaN where it is unknown.
using PlainField = std::vector<double>;

/// Rows that lie `stride` apart. Cells count as NaN where `habitat`, if given, is 0.
struct FieldView {
  const double* values;
  std::size_t stride;
  const double* habitat = nullptr;
};

/// By Lagrange's polynomials of the sixth order, since a linear interpolant would err as much as
/// the grid. It does not ring beside a jump. A point is NaN unless it lies between centres of
/// habitat.
PlainField resampled(FieldView field, const Grid& from, const Grid& to);

/// A grid of at most `most` cells, whose centres are evenly spaced ones of `grid`.
Grid thinned(const Grid& grid, std::size_t most);

}  // namespace ecotone
