// The flux V u of drift and taxis through a face, as expressions of the cells around it.
//
// u comes from upwind, to third order where it is smooth, and with Koren's limiter so that no new
// extreme appears. A perturbation's flux is the derivative of its species'.
#pragma once

#include "operator/cell_inputs.hpp"
#include "operator/open_boundary.hpp"

namespace ecotone {

struct FluxFormulas {
  /// A cell symbol of the readings, `shift` cells on. Beyond them all is the habitat.
  struct Input {
    std::size_t cell_symbol;
    int shift;
  };

  Graph graph;
  std::vector<Input> inputs;
  Nodes symbols;  ///< of `inputs`, then of the further ones named below
  Nodes uniform;  ///< those of the readings, then the further ones
  Nodes outputs;
};

/// Between the cells at shifts 0 and 1. A further input is the earlier flux, and a further uniform
/// its weight. Gives the weighted mean flux, and the pace in cells per unit of time.
FluxFormulas inner_flux(const Problem& problem, const CellInputs& inputs, std::size_t variable,
                        std::size_t axis);

/// On `faces`, where the shifts 0 and 1 are the near and the inner cell. Further inputs are the
/// edge's value and that of the species perturbed. Gives the outward flux, what is to be added to
/// the outward flux from the inner cell, and the pace.
FluxFormulas edge_flux(const Problem& problem, const CellInputs& inputs, std::size_t variable,
                       const Faces& faces);

}  // namespace ecotone
