// What each scheme costs, counted from the problem's formulas and cells. The unit is about a
// nanosecond of one core. No clock is read, so that the choice of scheme is the same in every run.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

struct WorkModel {
  explicit WorkModel(const Problem& problem);

  /// The work of a step of that length, where the Jacobian's spectral radius is `radius`.
  [[nodiscard]] double of_step(Scheme scheme, double dt, double radius) const;
  /// Whether the implicit scheme's factors are small enough for it to be chosen.
  [[nodiscard]] bool affords_implicit() const { return implicit_bytes <= 2e9; }

  double evaluation;  ///< It is that of F, or of a stage.
  double measuring;   ///< It is that of a step's error.
  double splitting_step;
  double factorising;
  double solving;
  double compiling;  ///< A scheme costs this the first time.
  double entering;   ///< It costs this at every change.
  double implicit_bytes;
  double diffusion_radius = 0;  ///< It is the spectral radius of the diffusion alone.
};

/// The stages with which a Runge-Kutta-Legendre step is stable for eigenvalues down to -z/dt.
inline double legendre_stages(double z) {
  return std::max(std::ceil((std::sqrt(9 + 8 * z) - 1) / 2), 2.0);
}

}  // namespace ecotone
