// Itô noise, white in time and space. Over a step, each cell gets an increment with mean zero and
// variance σ² dt/volume.
//
// It is normal for a signed variable, and wherever σ would not vanish with the density. Otherwise
// the equation keeps the density positive, and so does the increment: it is log-normal, with the
// same mean and variance, which for σ in proportion to the density is exact.
#pragma once

#include "kernel/kernel.hpp"
#include "operator/cell_inputs.hpp"

namespace ecotone {

/// For the amplitude σ, an expression of the model's.
Noise make_noise(Model& model, std::size_t variable, Node amplitude, const RandomStream& stream);

class NoiseSource {
 public:
  NoiseSource(const Problem& problem, const CellInputs& inputs, std::size_t variable);

  /// Draws the increments of a step, from the inputs at its start. The random numbers depend on
  /// `start` and the cell alone.
  void draw(double start, double dt, int threads);
  [[nodiscard]] const double* increments() const { return increments_[0]; }

 private:
  const Problem& problem_;
  const CellInputs& inputs_;
  const Movement& movement_;
  const Noise& noise_;
  std::vector<Tile> tiles_;
  Graph graph_;
  Nodes uniforms_;
  SymbolValues values_;
  Kernel kernel_;
  Fields increments_;
};

}  // namespace ecotone
