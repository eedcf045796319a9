#pragma once

#include <array>

#include "expression/graph.hpp"

namespace ecotone {

/// What holds on one outer face of the grid. An absorbing boundary is the fixed value 0.
struct Boundary {
  enum class Kind { zero_flux, fixed_value, periodic };
  Kind kind = Kind::zero_flux;
  Node value = 0;  ///< for `fixed_value`
};

/// The lower and the upper end of one axis.
using AxisEnds = std::array<Boundary, 2>;

}  // namespace ecotone
