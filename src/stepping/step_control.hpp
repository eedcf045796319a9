// How an automatic step follows its error (Hairer, Nørsett and Wanner 1993, section II.4).
#pragma once

#include <algorithm>
#include <cmath>

namespace ecotone {

struct StepController {
  /// An error this small, or none at all, lets the step grow as much as it may.
  static constexpr double least_error = 1e-30;

  double error_order;  ///< The error grows with this power of the step.
  double most_growth;

  /// What to multiply the step by, after one whose error was `error` times what is allowed. Just
  /// after a rejection it may not grow.
  [[nodiscard]] double factor(double error, bool may_grow = true) const {
    return limited(std::pow(error + least_error, -1 / error_order), may_grow);
  }

  /// The same from the factor that would just meet the error. NaN counts as 0.
  [[nodiscard]] double limited(double ideal, bool may_grow) const {
    constexpr double safety = 0.85;
    constexpr double least = 0.2;
    return safety * ideal > least ? std::min(safety * ideal, may_grow ? most_growth : 1) : least;
  }
};

/// For the Dormand-Prince pair, and for Radau IIA, whose estimate is one order lower.
inline constexpr StepController explicit_controller{5, 5};
inline constexpr StepController implicit_controller{4, 5};
/// On a grid an error is measured against the step's change, which lowers its order by one.
inline constexpr StepController second_order_controller{2, 3};
inline constexpr StepController fourth_order_controller{3, 5};
/// For the error indicator of the splitting's reactions.
inline constexpr StepController indicator_controller{3, 3};

/// On a grid it is the sum of the errors that counts, so a step may exceed its own by this factor.
inline constexpr double near_miss = 2;
/// The first step that a grid tries, as a fraction of the run.
inline constexpr double first_part_of_a_run = 1e-3;
/// Under a forcing, a long step may meet it at one phase only. Steps that grow from this cannot.
inline constexpr double first_part_of_a_forced_run = 1e-9;

/// The first step that a model without space tries.
inline constexpr double first_local_step = 1e-6;

/// No step can be shorter, since this is about the resolution of the time itself.
inline double shortest_step_at(double time) { return 4e-15 * time + 1e-40; }

}  // namespace ecotone
