// One implicit step of diffusion along a line of cells, written for the increment d:
//
//   (1 - a L) d = c L u,    u <- u + d,    (L u)_i = (u_{i+1} - u_i) - (u_i - u_{i-1})
//
// With r = D dt/dx², Crank-Nicolson is a = r/2, c = r, and backward Euler is a = c = r.
// In this form a uniform state stays exactly as it is. Fixed ends count as zero here.
#pragma once

#include <vector>

#include "grid/boundary.hpp"

namespace ecotone {

/// The factors of the tridiagonal system, which all parallel lines share.
struct LineStep {
  void factorise(std::size_t cells, const AxisEnds& ends, double a, double c);

  /// Sets `response` to a (1 - a L)^-1 (first e_first + last e_last), periodic ends taken as walls.
  void respond(double first, double last, double* response) const;

  /// Forward, w_i = gain_i (L u)_i + carry_i w_{i-1}; backward, d_i = w_i + carry_i d_{i+1}.
  std::vector<double> gain;
  std::vector<double> carry;
  /// What leaves through each end, per unit of the end cell's value.
  std::array<double, 2> leak{};
  /// A periodic step is the zero-flux one, less wrap_i times a weighted sum of u_first - u_last
  /// before and after it (Sherman and Morrison's formula). Otherwise `wrap` is empty.
  std::vector<double> wrap;
  double weight_before = 0;
  double weight_after = 0;
};

/// LineSteps of equal length and like ends, one in each lane. The lanes of a cell lie together.
struct LaneLines {
  static constexpr std::size_t width = 8;
  using Lanes = std::array<double, width>;

  /// A lane that is not set does not diffuse.
  void set_lane(std::size_t lane, const LineStep& step, double c_over_a);

  std::vector<Lanes> carry;
  double ratio = 0;  ///< It is c/a, which is also gain/carry.
  std::array<double, 2> leak{};
  std::array<Lanes, 2> boundary{};  ///< Each fixed end has its value here.
  std::vector<Lanes> wrap;          ///< It is already multiplied by `weight_after`.
};

}  // namespace ecotone
