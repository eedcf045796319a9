// du/dt = D (u_xx + u_yy). On a rectangle with constant D the two directions commute, so a step
// is one sweep of tridiagonal solves along each axis (Peaceman and Rachford).
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "grid/fields.hpp"
#include "solver/boundary_values.hpp"
#include "solver/dispersal.hpp"
#include "solver/problem.hpp"

namespace ecotone {

class Diffusion final : public Dispersal {
 public:
  Diffusion(const Problem& problem, int threads);

  void step(const Diffusing& from, Diffusing& to, double start, double duration,
            DiffusionScheme scheme, const Prelude& prelude) override;
  void settle(const Diffusing& from, Diffusing& to, const Prelude& prelude) override;

 private:
  struct Mover {
    std::size_t variable;
    BoundaryValues boundary_values;
    LineStep along_x{};
    std::optional<Seams> along_y{};
  };

  void factorise(double duration, DiffusionScheme scheme);
  void pay(const Diffusing& from, Diffusing& to, Stretch stretch) const;
  void join_bands(Diffusing& state);

  const Problem& problem_;
  int threads_;
  const Sweeps& sweeps_;
  Layout layout_;
  std::vector<Patch> patches_;
  std::vector<Mover> movers_;
  std::vector<AlignedArray> scratch_;  // for each thread, or on a line for each mover
  std::pair<double, DiffusionScheme> factorised_for_{};
};

}  // namespace ecotone
