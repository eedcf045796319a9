#pragma once

#include <array>
#include <optional>

#include "expression/graph.hpp"

namespace ecotone {

/// What holds on one side of the grid, or on its shores. An absorbing boundary is the fixed value
/// 0.
struct Boundary {
  enum class Kind { zero_flux, fixed_value, periodic, inflow, outflow };
  Kind kind = Kind::zero_flux;
  Node value = 0;  ///< It is the fixed value, or the inflow.
  /// A map of factors on the conductance, for a shore that does not lie on the cells' faces.
  std::optional<Node> nearness{};

  [[nodiscard]] bool has_value() const { return kind == Kind::fixed_value || kind == Kind::inflow; }
  [[nodiscard]] bool is_open() const { return has_value() || kind == Kind::outflow; }
  /// The diffusive flux out is this times D (u - value) / dx. A fixed value lies on the face, half
  /// a cell from the centre, and nothing diffuses through any other boundary.
  [[nodiscard]] double conductance() const { return kind == Kind::fixed_value ? 2 : 0; }
};

/// The lower and the upper end of one axis.
using AxisEnds = std::array<Boundary, 2>;

}  // namespace ecotone
