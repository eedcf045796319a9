// Weakly nonlinear theory at a Turing onset. With one variable written as
// u* + Σ (A_j exp(i k_j·x) + c.c.), for three waves 120° apart,
//
//   dA_1/dt = σ A_1 + h conj(A_2) conj(A_3) - (g |A_1|² + g' (|A_2|² + |A_3|²)) A_1
#pragma once

#include "analysis/wave_forms.hpp"

namespace ecotone {

struct TuringOnset {
  Column state;
  Column slope;  ///< It is the state's, by the parameter.
  std::size_t parameter = 0;
  double value = 0;
  double scale = 1;  ///< This change of the parameter counts as large.
  double k = 0;
};

struct AmplitudeEquations {
  std::size_t variable = 0;   ///< The A are its amplitudes.
  double growth = 0;          ///< σ is this times the parameter's distance from the onset.
  double quadratic = 0;       ///< h
  double cubic = 0;           ///< g
  double cross = 0;           ///< g'
  double square_cross = 0;    ///< It is g' for two waves at right angles.
  double resonant_cross = 0;  ///< It is g' with the term that the usual theory leaves out.
  Column shape;               ///< Each variable has so much of the wave.
  /// Beyond this A the harmonics rival the wave, or the wave nears zero or a threshold.
  double greatest_amplitude = 0;
};

/// Why there are no such equations at an onset of that problem, if so.
std::optional<std::string> obstacle_to_amplitudes(const Linearisation& linear, double k,
                                                  double frequency);

/// For the `wanted` variable, or the first that the wave moves. `sizes` are typical of the
/// variables. The coefficients are not finite where the equations lack derivatives, or a harmonic
/// is neutral too.
AmplitudeEquations amplitude_equations(const Problem& problem, const TuringOnset& onset,
                                       const Column& sizes, std::size_t wanted = 0);

struct StablePattern {
  std::string_view type;
  std::array<double, 2> growths;  ///< It is stable for σ between these. The second may be infinite.
};

/// Among the three waves. There is none where the onset is subcritical.
std::vector<StablePattern> stable_patterns(const AmplitudeEquations& equations);

}  // namespace ecotone
