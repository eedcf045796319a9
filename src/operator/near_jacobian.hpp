// Parts of the species' Jacobian that are cheap to solve with. An iteration on the whole equations
// makes up for the rest: what is nonlocal, and the higher orders of the fluxes.
#pragma once

#include "operator/rate_formulas.hpp"

namespace ecotone {

/// The derivatives by the species in a cell and in its nearest neighbours.
class NeighbourSlopes {
 public:
  struct Slope {
    std::size_t of;
    std::size_t by;
    Shift shift;
  };

  /// `rates` read no further than that.
  NeighbourSlopes(const Problem& problem, Stencil& stencil, const CellInputs& inputs,
                  const RateFormulas& rates, int threads);

  void locate();
  void run(const SymbolArrays& fields, const SymbolValues& values);

  [[nodiscard]] const std::vector<Slope>& places() const { return places_; }
  /// There is a field for each place. Several may have one place, and then add up.
  [[nodiscard]] const Fields& values() const { return values_; }

 private:
  struct OnFaces {
    std::vector<std::size_t> places;
    BoundaryKernel kernel;
  };

  Nodes find_places(const Problem& problem, Stencil& stencil, const CellInputs& inputs,
                    const RateFormulas& rates);

  std::vector<Slope> places_;
  std::deque<OnFaces> on_faces_;
  StencilKernel kernel_;
  Fields values_;
};

/// (shift - df/du)⁻¹ side in one cell, with the reactions f alone.
Nodes solved_in_a_cell(Stencil& stencil, const CellInputs& inputs, Node shift, const Nodes& side);

}  // namespace ecotone
