// What each scheme costs, counted from the problem's formulas and cells. The unit is about a
// nanosecond of one core. No clock is read, so that the choice of scheme is the same in every run.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// Their numbers are stored in checkpoints.
enum class MethodName { strang, rock, legendre, esdirk, dopri5, radau };
inline constexpr std::size_t method_count = 6;

/// The value of time.method that a method belongs to. Without space, none has an effect.
Scheme scheme_of(MethodName method);

struct WorkModel {
  /// What an implicit stage solves with: see StageSolver.
  enum class Factors { exact, nested, in_cells };
  struct FactorWork {
    double factorising = 0;
    double solving = 0;
  };

  explicit WorkModel(const Problem& problem);

  /// For shift - J.
  [[nodiscard]] Factors factors_for(double shift) const;
  [[nodiscard]] const FactorWork& of(Factors factors) const {
    return factor_work[static_cast<std::size_t>(factors)];
  }

  /// The work of a step of that length, where the Jacobian's spectral radius is `radius`.
  [[nodiscard]] double of_step(MethodName method, double dt, double radius) const;
  /// The longest step that is stable there.
  [[nodiscard]] double stable_step(MethodName method, double radius) const;
  /// Whether the implicit scheme's factors are small enough for it to be chosen.
  [[nodiscard]] bool affords_implicit() const { return implicit_bytes <= 2e9; }

  double evaluation;  ///< The work of F, or of a stage.
  double measuring;   ///< The work of measuring a step's error.
  double splitting_step;
  std::array<FactorWork, 3> factor_work;
  bool iterates;       ///< Whether approximate factors serve.
  bool only_diffuses;  ///< Whether `diffusion_radius` bounds all movement.
  double compiling;    ///< A scheme costs this the first time.
  double entering;     ///< A scheme costs this at every change.
  double implicit_bytes;
  double diffusion_radius = 0;  ///< The spectral radius of the diffusion alone.
  double longest_step;
  bool has_kinks;  ///< Whether the rates or the limiter of a drift have any.
  int most_rock_stages;
};

/// Round-off grows with the square of the stages of a Runge-Kutta-Legendre step.
inline constexpr double most_legendre_stages = 500;

/// With s stages it is stable for eigenvalues down to -z/dt, for this z.
inline double legendre_limit(double s) { return (s * s + s - 2) / 2; }

/// The stages with which a Runge-Kutta-Legendre step is stable for eigenvalues down to -z/dt.
inline double legendre_stages(double z) {
  return std::max(std::ceil((std::sqrt(9 + 8 * z) - 1) / 2), 2.0);
}

}  // namespace ecotone
