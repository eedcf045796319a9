// Explicit methods of fourth order whose stability grows with the square of their stages: the
// orthogonal Runge-Kutta-Chebyshev (ROCK) methods of Abdulle (2002).
//
// On du/dt = z u/dt a step multiplies by w(z) P(z). Four opening stages make the quartic w, and
// meet the conditions of order. The damping stages follow the recurrence of P, which is orthogonal
// for Chebyshev's weight times w². Without those, it is the classical Runge-Kutta method.
//
// The source takes P first. Then w multiplies the errors in the shortest waves by about z⁴/100, and
// they stay in the result. Here P comes last and removes them.
#pragma once

#include <array>
#include <vector>

namespace ecotone {

struct RockMethod {
  static constexpr int least_stages = 4;
  /// With these, round-off swells to a few millionths within a step.
  static constexpr int most_stages = 64;

  /// Beyond these, the opening stages swell the shortest waves.
  static constexpr int stages_without_swelling = 8;

  /// u_{j+1} = u_0 + Σ from[k] (u_{j-k} - u_0) + of_rates dt F(u_j)
  struct OpeningStage {
    std::array<double, 3> from;
    double of_rates;
    double fraction = 0;  ///< Its result lies this far into the step.
  };
  /// u_{j+1} = u_{j-1} + from_state (u_j - u_{j-1}) + of_rates dt F(u_j). The first has no u_{j-1}.
  struct DampingStage {
    double from_state;
    double of_rates;
    double fraction = 0;
  };

  std::array<OpeningStage, 4> opening;
  std::vector<DampingStage> damping;

  /// Each is computed once.
  static const RockMethod& with(int stages);
  /// A step is stable for real eigenvalues down to -z/dt, for this z.
  static double stability_limit(int stages);
  /// The fewest that are stable at that z. Where none are, it is one more than the most.
  static int stages_for(double z);
};

}  // namespace ecotone
