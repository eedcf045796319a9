// du/dt = D (u_xx + u_yy). On a rectangle with constant D the two directions commute, so a step
// is one sweep of tridiagonal solves along each axis (Peaceman and Rachford).
#pragma once

#include <functional>
#include <vector>

#include "grid/fields.hpp"
#include "solver/boundary_values.hpp"
#include "solver/problem.hpp"
#include "solver/sweeps.hpp"

namespace ecotone {

class Diffusion {
 public:
  /// Work on a patch that must precede the step. It is done while the patch is in cache.
  using Prelude = std::function<void(std::size_t patch, int thread)>;

  Diffusion(const Problem& problem, int threads);

  /// One Crank-Nicolson step.
  void step(Fields& fields, double start, double duration, const Prelude& prelude);

  /// The same interval in several backward Euler steps (after Rannacher). They wipe out the short
  /// waves of a rough start, which Crank-Nicolson would keep, flipping their sign at each step.
  void damped_step(Fields& fields, double start, double duration, const Prelude& prelude);

 private:
  struct Mover {
    std::size_t variable;
    BoundaryValues boundary_values;
    std::array<LineStep, 2> along{};
  };

  void factorise(double duration, DiffusionScheme scheme);
  void advance(Fields& fields, double start, double duration, DiffusionScheme scheme,
               const Prelude& prelude);

  const Problem& problem_;
  int threads_;
  const Sweeps& sweeps_;
  std::vector<Patch> patches_;
  std::vector<Mover> movers_;
  std::vector<AlignedArray> scratch_;  // for each thread
  std::pair<double, DiffusionScheme> factorised_for_{};
};

}  // namespace ecotone
