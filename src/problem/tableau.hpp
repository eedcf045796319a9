// Runge-Kutta methods, as Butcher's tableaux. With k_i the rates at the time t + c_i dt and the
// state u + dt Σ a_ij k_j, a step gives u + dt Σ b_i k_i.
#pragma once

#include <array>
#include <cstddef>

namespace ecotone {

/// A number for each stage.
using StageWeights = std::array<double, 7>;

struct Tableau {
  int order;
  std::size_t stages;
  StageWeights c;
  std::array<StageWeights, 7> a;
  StageWeights b;
  StageWeights error{};  ///< dt Σ error_i k_i estimates or indicates the step's error.
  /// At the fraction s of the step, b is s dense[0] + s² dense[1] + s³ dense[2].
  std::array<StageWeights, 3> dense{};
};

/// Kutta (1901). The error indicator is (rate dt)³/4 for exponential growth.
inline constexpr Tableau classical_runge_kutta{
    .order = 4,
    .stages = 4,
    .c = {0, 0.5, 0.5, 1},
    .a = {{{}, {0.5}, {0, 0.5}, {0, 0, 1}}},
    .b = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6},
    .error = {1, -1, -1, 1},
    .dense = {{{1}, {-1.5, 1, 1, -0.5}, {2.0 / 3, -2.0 / 3, -2.0 / 3, 2.0 / 3}}}};

/// Merson (1957). It takes one more stage than the classical method, and errs several times less.
inline constexpr Tableau kutta_merson{
    .order = 4,
    .stages = 5,
    .c = {0, 1.0 / 3, 1.0 / 3, 0.5, 1},
    .a = {{{}, {1.0 / 3}, {1.0 / 6, 1.0 / 6}, {0.125, 0, 0.375}, {0.5, 0, -1.5, 2}}},
    .b = {1.0 / 6, 0, 0, 2.0 / 3, 1.0 / 6},
    .dense = {{{1}, {-1.5, 0, 0, 2, -0.5}, {2.0 / 3, 0, 0, -4.0 / 3, 2.0 / 3}}}};

/// Dormand and Prince (1980), with an embedded method of order 4. The last stage is at the new
/// state.
inline constexpr Tableau dormand_prince{
    .order = 5,
    .stages = 7,
    .c = {0, 0.2, 0.3, 0.8, 8.0 / 9, 1, 1},
    .a = {{{},
           {0.2},
           {3.0 / 40, 9.0 / 40},
           {44.0 / 45, -56.0 / 15, 32.0 / 9},
           {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
           {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
           {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}}},
    .b = {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
    .error = {71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525,
              -1.0 / 40}};

/// The weights of the quartic term of its DenseOutput, after Shampine (1986).
inline constexpr StageWeights dormand_prince_quartic{
    -12715105075.0 / 11282082432,  0,
    87487479700.0 / 32700410799,   -10690763975.0 / 1880347072,
    701980252875.0 / 199316789632, -1453857185.0 / 822651844,
    69997945.0 / 29380423};

inline constexpr double root_6 = 2.449489742783178;

/// Radau IIA, after Ehle (1969). It is implicit, and stable at any step.
inline constexpr Tableau radau_iia{
    .order = 5,
    .stages = 3,
    .c = {(4 - root_6) / 10, (4 + root_6) / 10, 1},
    .a = {{{(88 - 7 * root_6) / 360, (296 - 169 * root_6) / 1800, (-2 + 3 * root_6) / 225},
           {(296 + 169 * root_6) / 1800, (88 + 7 * root_6) / 360, (-2 - 3 * root_6) / 225},
           {(16 - root_6) / 36, (16 + root_6) / 36, 1.0 / 9}}},
    .b = {(16 - root_6) / 36, (16 + root_6) / 36, 1.0 / 9}};

/// The implicit part of ARK4(3)6L[2]SA, by Kennedy and Carpenter (2003). It is L-stable, its first
/// stage is explicit, and its last is the new state. The embedded method is of order 3.
inline constexpr Tableau kennedy_carpenter{
    .order = 4,
    .stages = 6,
    .c = {0, 0.5, 83.0 / 250, 31.0 / 50, 17.0 / 20, 1},
    .a = {{{},
           {0.25, 0.25},
           {8611.0 / 62500, -1743.0 / 31250, 0.25},
           {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, 0.25},
           {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768,
            2285395.0 / 8070912, 0.25},
           {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25}}},
    .b = {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25},
    .error = {82889.0 / 524892 - 4586570599.0 / 29645900160, 0,
              15625.0 / 83664 - 178811875.0 / 945068544,
              69875.0 / 102672 - 814220225.0 / 1159782912, -2260.0 / 8211 + 3700637.0 / 11593932,
              0.25 - 61727.0 / 225920}};

}  // namespace ecotone
