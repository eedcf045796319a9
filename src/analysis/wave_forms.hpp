// The exact derivatives of the whole equations, movement included, along waves on a uniform state.
//
// With the state u + Σ ε_j a_j exp(i k_j·x), a form is the derivative by every ε_j, at 0. It is a
// wave of the vector Σ k_j. Without drift, and with round kernels, all of it is real.
#pragma once

#include "analysis/linearisation.hpp"

namespace ecotone {

using WaveVector = Eigen::Vector2d;

struct PlaneWave {
  Column shape;  ///< It has each variable's share.
  WaveVector k;
};

class WaveForms {
 public:
  /// `parameters` replace the model's own values.
  WaveForms(const Problem& problem, Column state, const SymbolValues& parameters);

  /// A row for each variable's equation. The first to third derivatives take one to three waves.
  Column form(const std::vector<PlaneWave>& waves);
  /// The first derivative as a matrix, for a wave that stands still.
  Matrix linear_part(double k);
  /// What multiplies the rate at which such a wave slowly grows. Without delays it is the wave's
  /// species.
  Column inertia(const PlaneWave& wave);

 private:
  /// `pasts` has each wave's share in each lag.
  Column derivative_along(const std::vector<PlaneWave>& waves, const std::vector<Column>& pasts);
  [[nodiscard]] Column pasts_of(const Column& shape) const;

  const Problem& problem_;
  Column state_;
  SymbolValues parameters_;
  std::vector<std::unique_ptr<KernelTransform>> kernels_;
};

}  // namespace ecotone
