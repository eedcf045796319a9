// The flux of a species through a face, written once. The grid's inner faces, its boundaries and
// the Fourier symbol each say what a value and a gradient are there.
#pragma once

#include "expression/term.hpp"
#include "problem/movement.hpp"

namespace ecotone {

/// Gradients and fluxes are along the face's normal.
class Face {
 public:
  virtual ~Face() = default;

  virtual Term value(Node expression) = 0;
  virtual Term gradient(Node expression) = 0;

  /// The part along the normal of a vector with a component for each axis. It is 0 for none.
  virtual Term component(const Nodes& vector) = 0;

  /// -D grad u, for the species' density u, or else the flux of its gradient terms.
  virtual Term diffused() = 0;

  /// V u, for the velocity V.
  virtual Term carried(Term velocity) = 0;
};

inline Term velocity_at(Face& face, const Movement& movement) {
  Term velocity = face.component(movement.drift);
  for (const auto& [signal, sensitivity] : movement.taxis)
    velocity = velocity + face.value(sensitivity) * face.gradient(signal);
  return velocity;
}

/// The splitting solves for the first part implicitly, and takes the second explicitly.
struct Flux {
  Term diffusive;
  Term advective;

  [[nodiscard]] Term whole() const { return diffusive + advective; }
};

inline Flux flux_through(Face& face, const Movement& movement) {
  return {face.diffused(), face.carried(velocity_at(face, movement))};
}

}  // namespace ecotone
