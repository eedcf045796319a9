// The connected pieces of a field above its middle level, and those below.
#pragma once

#include "pattern/frame.hpp"

namespace ecotone {

struct Patches {
  std::size_t count = 0;
  double mean_size = 0;    ///< It is an area, or on a line a length.
  double round_share = 0;  ///< So much of the outline belongs to patches that are about round.
};

struct Patchwork {
  double level = 0;  ///< It lies halfway between the 1st and the 99th percentile.
  double cover = 0;  ///< This share of the habitat lies above it.
  Patches above;
  Patches below;
  /// On a line, the spacings of the patches above deviate by this fraction of their mean.
  double unevenness = HUGE_VAL;
};

/// Pieces smaller than `least_size` are specks of noise, and do not count.
Patchwork patchwork_of(const Lattice& lattice, const Frame& frame, double least_size);

}  // namespace ecotone
