// du/dt = D (u_xx + u_yy). On a rectangle with constant D the two directions commute, so a step
// is one sweep of tridiagonal solves along each axis (Peaceman and Rachford).
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "dispersal/boundary_values.hpp"
#include "dispersal/dispersal.hpp"
#include "grid/fields.hpp"
#include "problem/problem.hpp"

namespace ecotone {

class Diffusion final : public Dispersal {
 public:
  Diffusion(const Problem& problem, int threads);

  void step(const SplitState& from, SplitState& to, double start, double dt, DiffusionScheme scheme,
            const Prelude& prelude) override;
  void settle(const SplitState& from, SplitState& to, const Prelude& prelude) override;

 private:
  struct Mover {
    std::size_t variable;
    BoundaryValues boundary_values;
    LineStep along_x{};
    std::optional<PartitionedSolver> along_y{};
  };

  void factorise(double dt, DiffusionScheme scheme);
  void pay(const SplitState& from, SplitState& to, Stretch stretch) const;
  void join_bands(SplitState& state);

  const Problem& problem_;
  int threads_;
  const VectorLoops& loops_;
  Layout layout_;
  std::vector<Tile> tiles_;
  std::vector<Mover> movers_;
  std::vector<AlignedArray> scratch_;  // for each thread, or on a line for each mover
  std::pair<double, DiffusionScheme> factorised_for_{};
};

}  // namespace ecotone
