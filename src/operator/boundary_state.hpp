// The state on a boundary itself, half a cell beyond the last centre.
//
// A fixed value is given. Otherwise a density there is the one whose flux over that half cell is
// the boundary's inflow. Newton's method finds it from the line through the last two cells, in one
// step where all is linear, and otherwise within a bracket.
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
  Term inflow(std::size_t species);

 private:
  struct Balance {
    Term inflow;
    Term excess;  ///< It is the inflow less what moves on to the near cell.
    Term next;    ///< Newton's method goes to this density.
  };

  [[nodiscard]] const Boundary& boundary_of(std::size_t species) const;
  [[nodiscard]] std::vector<GradientTerm> gradients_across(std::size_t species) const;
  [[nodiscard]] Nodes second_derivatives() const;
  Term extrapolated(Node field);
  /// A known density is set, and true is returned.
  bool begin_with(std::size_t species);
  /// How the flux, and the inflow, follow the species' own density.
  Nodes own_diffusivities(std::size_t species);
  Term inflow_slope(std::size_t species);
  Balance balance_of(std::size_t species);
  void solve_for(std::size_t species);
  /// The densities just to either side of those at which its inflow jumps or bends.
  std::vector<Term> beside_thresholds(std::size_t species);
  void solve_within_a_bracket(std::size_t species);

  FaceReader& reader_;
  const Model& model_;
  const std::vector<Movement>& movements_;
  Face& face_;
  const Faces& faces_;
  std::vector<Term> diffusivities_;
  Term per_half_cell_;
  std::vector<Term> densities_;
  /// A bracket gives an inflow at its last density, and a better one.
  std::map<std::size_t, std::array<Term, 2>> bracketed_;
};

}  // namespace ecotone
