// How movement acts on a small wave w exp(i k·x) around a uniform state, before any grid:
//
//   dw/dt = -(|k|² diffusion + i Σ k_a drift[a]) w
#pragma once

#include <array>

#include "problem/features.hpp"

namespace ecotone {

/// Each matrix is of the species, by columns, and its entries are formulas of the state.
struct FourierSymbol {
  /// Movement must be the same everywhere and always. Reactions and boundaries play no part.
  static constexpr FeatureSet supported =
      feature_group::grids | feature_group::schedules | feature_group::reactions |
      feature_group::boundaries |
      FeatureSet{Feature::diffusion, Feature::fourth_order, Feature::drift, Feature::taxis,
                 Feature::noise};

  Nodes diffusion;  ///< Taxis is part of it.
  std::array<Nodes, 2> drift;
};

/// `graph` is the model's, or a copy of it.
FourierSymbol fourier_symbol(Graph& graph, const Problem& problem);

}  // namespace ecotone
