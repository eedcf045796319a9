// A species' fluxes on the grid, as formulas of the cells around a face.
//
// Diffusion takes the difference of the two cells. Drift and taxis take the density from upwind, to
// third order where it is smooth, and with Koren's limiter (1993) so that no new extreme appears.
#pragma once

#include "operator/face_reader.hpp"
#include "operator/flux.hpp"
#include "operator/open_boundary.hpp"

namespace ecotone {

/// The fields of a diffusion coefficient that varies in space.
struct DiffusivityFields {
  Node in_cells;
  Nodes on_faces;  ///< For each axis, on the face after each cell.
};

/// There is one for each variable, or none at all.
using Diffusivities = std::vector<std::optional<DiffusivityFields>>;

class FluxFormulas {
 public:
  /// A `strict` limiter has no derivative where the density is flat, so round-off would choose its
  /// branch. A `slack` one lets a face exceed its bounds by a millionth of the density, as in Shu
  /// (1987), and is then the third-order formula there. A perturbation always takes that one.
  /// `upwind` gives the lowest order of every term, which reads the nearest cells alone.
  enum class Limiter { strict, slack, upwind };

  /// The formulas are added to `stencil`. A perturbation's are the derivatives of its species'.
  FluxFormulas(Stencil& stencil, const Hoisting& hoisting, std::size_t variable, Limiter limiter,
               Diffusivities diffusivities = {});

  /// Through the face after the cell that lies `first` cells along the axis. It is zero at a shore
  /// and at a side that is not periodic.
  Flux inner(std::size_t axis, int first);

  /// How many cells the drift and taxis cross there in a unit of time, for the face after cell 0.
  Term inner_cfl_rate(std::size_t axis);

  /// Each is outward.
  struct OnBoundary {
    Flux flux;
    Term correction;  ///< It adds to the flux from the inner cell, which knew of no boundary.
    Term cfl_rate;
  };
  OnBoundary on_boundary(const Faces& faces);
  /// That of a field on those faces. For a perturbation it must be its own.
  Term value_on(const Faces& faces, Node field);

 private:
  class GridFace;
  class InnerFace;
  class BoundaryFace;

  [[nodiscard]] bool is_fourth_order() const {
    return movement_.is_fourth_order && limiter_ != Limiter::upwind;
  }
  Term slack_for(Term density);
  Term diffusivity(std::size_t species, std::size_t field, Shift shift);
  [[nodiscard]] bool is_moved_by_the_species(std::size_t other) const;

  Stencil& stencil_;
  const Hoisting& hoisting_;
  FaceReader reader_;
  std::size_t variable_;
  std::size_t species_;  // It is the variable, or the one that it perturbs.
  const Movement& movement_;
  Node density_;
  Limiter limiter_;
  Diffusivities diffusivities_;
};

}  // namespace ecotone
