// What drift, taxis and inflows bring to each cell of one species in a step.
//
// Fluxes live on faces, so that what leaves one cell enters the next. Those out of a cell are
// scaled down together where they would take more than it holds.
#pragma once

#include "operator/flux_formulas.hpp"
#include "operator/stencil_kernel.hpp"

namespace ecotone {

class Transport {
 public:
  /// `base` is that of the species perturbed, if any, and goes first in each method.
  Transport(const Problem& problem, const CellInputs& inputs, std::size_t variable,
            const Transport* base, int threads);

  /// From the inputs at the step's start (0), or else as the mean of those fluxes and the ones at
  /// its end (1). Returns the CFL rate.
  double find_fluxes(std::size_t moment);

  /// Adds to `source` what the fluxes bring in `dt`, where a cell holds `held` + `source`.
  void add_to(double* source, const double* held, double dt);

 private:
  struct InnerFlux {
    std::size_t axis;
    StencilKernel kernel;
  };
  struct BoundaryFlux {
    Faces faces;
    bool is_given;  // An inflow is never scaled.
    BoundaryKernel kernel;
    std::vector<double> outward;
  };

  Nodes without_negative_densities(const std::vector<Term>& formulas);
  double find_boundary_flux(BoundaryFlux& flux, std::size_t moment);
  void find_scales(const double* source, const double* held, double dt);
  /// Calls `visit(at, before, after)` with the offset of each cell of a row and of its neighbours.
  template <class Visit>
  void visit_rows(const Visit& visit) const;
  template <class Visit>
  void visit_row(std::size_t axis, Stretch cells, const Visit& visit) const;

  const Problem& problem_;
  const CellInputs& inputs_;
  const Transport& base_;
  bool is_limited_;
  int threads_;
  Layout layout_;
  Tiles tiles_;
  Stencil stencil_;
  Node earlier_flux_;
  Node takes_the_mean_;
  std::vector<InnerFlux> inner_fluxes_;
  std::vector<BoundaryFlux> boundary_fluxes_;
  Fields fluxes_;  // For each axis, they go through the face after each cell.
  Fields scales_;  // They say how much of its outflows each cell can afford.
  SymbolArrays arrays_;
  SymbolValues values_;
};

}  // namespace ecotone
