// How movement and all else that is nonlocal act on a small wave w exp(i k·x), before any grid. The
// rate of each species gets a sum of terms
//
//   coefficient × (-|k|²)^laplacians × Π (i k_axis)^slopes × the transform of each kernel
//               × w(t - delay)
#pragma once

#include "expression/term.hpp"
#include "problem/features.hpp"

namespace ecotone {

/// What multiplies the wave.
struct WaveFactor {
  int laplacians = 0;
  std::array<int, 2> slopes{};  ///< So many derivatives lie along each axis.
  std::vector<std::size_t> kernels{};
  bool has_a_total = false;  ///< It then acts at k = 0 alone.

  [[nodiscard]] int slope_count() const { return slopes[0] + slopes[1]; }
  [[nodiscard]] int order() const { return 2 * laplacians + slope_count(); }
  /// The product of the cosines between each slope's axis and that angle to the x axis.
  [[nodiscard]] double share_toward(double angle) const {
    return std::pow(std::cos(angle), slopes[0]) * std::pow(std::sin(angle), slopes[1]);
  }

  auto operator<=>(const WaveFactor&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct SymbolTerm {
  std::size_t row;
  std::size_t column;              ///< It is the species whose wave that is.
  std::optional<std::size_t> lag;  ///< It is an index into the model's.
  WaveFactor factor;
  Node coefficient;  ///< It is a formula of the state, which may be nonlocal itself.
};

struct FourierSymbol {
  /// For waves to have one growth rate, movement must be the same everywhere and always.
  /// Boundaries play no part.
  static constexpr FeatureSet supported = feature_group::grids | feature_group::schedules |
                                          feature_group::reactions | feature_group::boundaries |
                                          FeatureSet{Feature::radial,
                                                     Feature::robin,
                                                     Feature::diffusion,
                                                     Feature::fourth_order,
                                                     Feature::general_diffusion,
                                                     Feature::spatial_derivatives,
                                                     Feature::convolutions,
                                                     Feature::drift,
                                                     Feature::taxis,
                                                     Feature::remote_velocity,
                                                     Feature::noise};

  std::vector<SymbolTerm> terms;  ///< None has a factor of 1.
};

/// `flux_through` without a grid, with the caller's meaning of a gradient. What has a
/// direction counts by its component along `axis`, and as 0 without one.
Term flux_at_a_point(Term density, const Movement& movement,
                     const std::function<Term(Term)>& gradient,
                     std::optional<std::size_t> axis = {});

/// Of the species that are no perturbation. `graph` is the model's, or a copy of it.
FourierSymbol fourier_symbol(Graph& graph, const Problem& problem);

}  // namespace ecotone
