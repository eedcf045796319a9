// The standard normal numbers of one species' noise, for each cell and step.
#pragma once

#include "kernel/kernel.hpp"
#include "problem/problem.hpp"
#include "problem/random_paths.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

/// A cell's own numbers depend on the seed, the step's start and the cell alone. Shared numbers are
/// the increments of one path, whatever the steps.
class Deviates {
 public:
  /// With `has_halves`, each half of a step has numbers too.
  Deviates(const Problem& problem, const Noise& noise, bool has_halves);

  void begin_step(double start, double dt);
  /// Finds those of a tile. Several threads may each take one.
  void draw(const Tile& tile);

  [[nodiscard]] const double* of_the_step() const { return numbers_[0]; }
  /// The two halves sum to the step's, times the root of 2.
  [[nodiscard]] const double* of_the_half(std::size_t half) const { return numbers_[1 + half]; }

  /// More numbers for a part of the step, which a cell reads at its `counter_of`.
  [[nodiscard]] RandomStream more_for(std::size_t part, Cell cell) const {
    return streams_[lane_of(cell)].split(branches_[0]).split(part);
  }
  [[nodiscard]] std::uint64_t counter_of(Cell cell) const {
    return has_lanes_ || noise_.is_shared ? 0 : cell.row * numbers_.layout().columns + cell.column;
  }

 private:
  [[nodiscard]] std::size_t lane_of(Cell cell) const { return has_lanes_ ? cell.column : 0; }
  void draw_shared(const Tile& tile);

  const Noise& noise_;
  const VectorLoops& loops_;
  bool has_lanes_;
  double half_step_;
  std::vector<RandomStream> streams_;  // Each seed has one.
  std::vector<WienerPath> paths_;
  std::array<std::uint64_t, 2> branches_{};  // The second is for a step that is joined.
  std::vector<std::array<double, 3>> shared_;
  bool is_joined_ = false;
  Graph graph_;
  Nodes uniforms_;
  Kernel plain_;
  std::optional<Kernel> joining_;
  Fields numbers_;
};

}  // namespace ecotone
