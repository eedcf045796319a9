// du/dt = D (u_xx + u_yy). On a rectangle with constant D the two directions commute, so a step
// is one sweep of tridiagonal solves along each axis (ADI; Peaceman and Rachford 1955).
#pragma once

#include <optional>
#include <vector>

#include "dispersal/boundary_sources.hpp"
#include "dispersal/dispersal.hpp"
#include "dispersal/series_sweep.hpp"
#include "problem/features.hpp"

namespace ecotone {

class UniformDiffusion final : public Dispersal {
 public:
  static constexpr FeatureSet supported =
      feature_group::grids | feature_group::schedules | feature_group::reactions |
      feature_group::plain_sides |
      FeatureSet{Feature::diffusion, Feature::fourth_order, Feature::timed_boundary};

  UniformDiffusion(const Problem& problem, History& history, int threads);

  void begin_step(double start, double dt, DiffusionScheme scheme) override;
  void before_reactions(const Fields& fields) override { corrections_.before_reactions(fields); }
  void complete(const SplitState& from, SplitState& to, const Tile& tile, Stretch stretch,
                int thread) override;
  void sweep_tile(const SplitState& from, SplitState& to, const Tile& tile, int thread) override;
  void finish_step(SplitState& state) override;

 private:
  struct Mover {
    std::size_t variable;
    BoundarySources boundary_sources;
    LineStep along_x{};
    std::optional<PartitionedSolver> along_y{};
    /// At fourth order each axis has one. Where it takes the step, the line solves do nothing.
    std::vector<SeriesSweep> series{};
    std::array<bool, 2> is_by_series{};
  };

  void factorise();
  void sweep_band(const SplitState& from, SplitState& to, std::size_t band, int thread);
  void solve_interfaces(SplitState& state);
  void sweep_columns_by_series(Fields& fields);

  const Problem& problem_;
  int threads_;
  const VectorLoops& loops_;
  Layout layout_;
  std::vector<Tile> tiles_;
  BoundaryCorrections corrections_;
  std::vector<Mover> movers_;
  std::vector<AlignedArray> scratch_;  // There is one for each thread, or on a line for each mover.
  double start_ = 0;
  double dt_ = 0;
  DiffusionScheme scheme_{};
};

}  // namespace ecotone
