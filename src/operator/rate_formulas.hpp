// du/dt = f - div(flux), lowered to formulas of a Stencil, and compiled.
#pragma once

#include <deque>

#include "operator/flux_formulas.hpp"
#include "operator/stencil_kernel.hpp"

namespace ecotone {

struct RateFormulas {
  /// What an open boundary adds to the rates of one species.
  struct OnFaces {
    std::size_t variable;
    Faces faces;
    Node gain;      ///< The near cell gets it.
    Node exchange;  ///< The near cell gets it from the inner one, where there is one.
  };

  /// For each variable, as if every boundary were closed. An algebraic one has its constraint.
  Nodes in_cells;
  std::vector<OnFaces> on_faces;
  Nodes integrands;  ///< There is one for each total, and then for each convolution.
  std::vector<RateFormulas> spatial_derivatives;  ///< Each has that field as its one variable.
};

/// `hoisting` has both the movements and the equations.
RateFormulas rate_formulas(const Problem& problem, const Hoisting& hoisting, Stencil& stencil,
                           const Diffusivities& diffusivities,
                           FluxFormulas::Limiter limiter = FluxFormulas::Limiter::slack);

/// How a symbol in those formulas follows the unknowns: by `weight` times the change in a variable
/// `shift` away, or in something nonlocal.
struct Dependence {
  Node symbol;
  Node weight;
  std::size_t unknown;  ///< The variables come first, then totals, convolutions and derivatives.
  Shift shift{};
};

/// Those of the symbols in `formulas` that follow an unknown.
std::vector<Dependence> dependences_of(const Nodes& formulas, Stencil& stencil,
                                       const CellInputs& inputs);

/// The derivatives of some formulas that are not zero everywhere.
struct Slopes {
  struct Place {
    std::size_t formula;
    Dependence by;
  };
  std::vector<Place> places;
  Nodes nodes;
};
Slopes slopes_of(const Nodes& formulas, Stencil& stencil, const CellInputs& inputs);

/// Evaluates the `in_cells` and `on_faces` of some RateFormulas.
class RateKernel {
 public:
  RateKernel(const Problem& problem, const Stencil& stencil, const RateFormulas& formulas,
             int threads);

  /// Finds the boundaries anew, after the domain's ends have moved.
  void locate();
  void run(const SymbolArrays& fields, const SymbolValues& values, Fields& rates);

 private:
  StencilKernel in_cells_;
  std::vector<std::pair<std::size_t, BoundaryKernel>> on_faces_;  // Each is for that variable.
};

}  // namespace ecotone
