// The Floquet multipliers of a closed orbit, but for the trivial one of a shift along it.
#pragma once

#include "continuation/collocation.hpp"

namespace ecotone {

struct Floquet {
  Roots roots;  ///< Each is log(multiplier)/period. With delays they are the greatest few.
  /// The linear maps take the flow's own direction to itself, as they must.
  bool is_sure = true;
};

Floquet floquet_of(Collocation& collocation, const Orbit& orbit);

}  // namespace ecotone
