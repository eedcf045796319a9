// Round a spiral's core, the state of two species goes once round its cycle.
#pragma once

#include "pattern/frame.hpp"

namespace ecotone {

struct SpiralCore {
  std::array<double, 2> place;
  int winding;  ///< It is 1 where the phase rises anticlockwise, and otherwise -1.
};

/// The phase is the angle of the two fields about their means.
std::vector<SpiralCore> spiral_cores(const Lattice& lattice, Frame first, Frame second);

}  // namespace ecotone
