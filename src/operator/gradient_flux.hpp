// The flux -Σ coefficient grad(potential), between two cells.
//
// A coefficient on the face is its mean over the states between the cells'. Over the place it is
// the harmonic mean, which keeps a wall.
#pragma once

#include "operator/face_reader.hpp"

namespace ecotone {

/// From the first of the `cells` toward the second.
Term gradient_flux(FaceReader& reader, std::size_t species, const std::array<Shift, 2>& cells);

}  // namespace ecotone
