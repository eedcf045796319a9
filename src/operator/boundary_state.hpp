// The state on a boundary itself, half a cell beyond the last centre.
//
// A fixed value is given. Otherwise a density there is the one whose flux over that half cell is
// the boundary's inflow. Newton's method finds it from the line through the last two cells, in one
// step where all is linear.
#pragma once

#include "operator/face_reader.hpp"
#include "operator/flux.hpp"
#include "operator/open_boundary.hpp"

namespace ecotone {

class BoundaryState {
 public:
  /// `face` gives the velocities. `diffusivities` has each species' plain D in the near cell.
  BoundaryState(FaceReader& reader, Face& face, const Faces& faces,
                std::vector<Term> diffusivities);

  Term value_of(Node field);
  Term read(Node expression);
  /// It is outward.
  Term diffusive_flux(std::size_t species);

 private:
  [[nodiscard]] const Boundary& boundary_of(std::size_t species) const;
  Term in_cell(Node field, Shift shift = {});
  Term extrapolated(Node field);
  /// A known density is set, and true is returned.
  bool begin_with(std::size_t species);
  /// How the flux, and the inflow, follow the species' own density.
  Term own_diffusivity(std::size_t species);
  Term inflow_slope(std::size_t species);
  Term improved(std::size_t species);

  FaceReader& reader_;
  const Model& model_;
  const std::vector<Movement>& movements_;
  Face& face_;
  const Faces& faces_;
  std::vector<Term> diffusivities_;
  Term per_half_cell_;
  std::vector<Term> densities_;
};

}  // namespace ecotone
