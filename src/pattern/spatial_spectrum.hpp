// How a field's variance is shared among wavenumbers. Along a periodic axis the waves are cosines
// and sines, and along any other they are the cosines that fit between closed sides.
#pragma once

#include <numbers>

#include "pattern/frame.hpp"

namespace ecotone {

struct SpatialSpectrum {
  std::vector<double> wavenumbers;  ///< They are the middles of rings, evenly spaced.
  std::vector<double> shares;       ///< Each ring has so much of the variance.
  double noise = 0;                 ///< This share differs from cell to cell at random.
  double peak = 0;                  ///< It is the pattern's wavenumber, or 0.
  double sharpness = 0;             ///< So much of the rest lies within a sixth of the peak.

  [[nodiscard]] double wavelength() const { return 2 * std::numbers::pi / peak; }
};

SpatialSpectrum spectrum_of(const Lattice& lattice, const Frame& frame);

}  // namespace ecotone
