// How much a projection stretches lengths on the ground, and which would stretch them less.
#pragma once

#include "raster/raster.hpp"

namespace ecotone {

/// The greatest factor by which it lengthens or shortens any direction anywhere in that place. It
/// is 1 for a system that does not lie on the Earth.
double distortion_within(const MapPlace& place);

/// Beyond this factor, a projection does not fit.
inline constexpr double fitting_distortion = 1.03;

/// The UTM zone of the place's middle if that fits, and otherwise Lambert's equal areas round that
/// middle.
std::string projection_for(const MapPlace& place);

}  // namespace ecotone
