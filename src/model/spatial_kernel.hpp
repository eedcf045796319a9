// A kernel K of [kernels], scaled to integrate to 1:
//
//   convolve(K, u)(x) = ∫ K(s) u(x - s) ds,    over |s| <= reach
#pragma once

#include <array>
#include <string>

#include "expression/graph.hpp"

namespace ecotone {

struct SpatialKernel {
  /// What it sees beyond a side.
  enum class Beyond { nothing, mirror_image, far_side };

  std::string name;
  Nodes offsets;   ///< There is a symbol for each component of s.
  Node shape = 0;  ///< It is a formula of the offsets and the parameters.
  Node reach = 0;
  bool is_radial = false;                         ///< The shape depends on |s| alone.
  std::array<std::array<Beyond, 2>, 2> beyond{};  ///< Each axis has a lower and an upper side.
};

}  // namespace ecotone
