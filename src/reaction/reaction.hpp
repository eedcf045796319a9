// The local dynamics in every cell, over one interval of time.
#pragma once

#include <optional>
#include <vector>

#include "delay/history.hpp"
#include "grid/fields.hpp"
#include "kernel/kernel.hpp"
#include "problem/hoisting.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

class Reaction {
 public:
  Reaction(const Problem& problem, int threads);

  /// Sets the interval that `apply` covers. The solution at `slice_time`, within it, goes to the
  /// history's draft. `floors` are the least sizes against which roughness is measured.
  void prepare(double start, double dt, double slice_time, const std::vector<double>& floors);

  /// Where the equations have totals, `find_totals` comes between `prepare` and `apply`.
  [[nodiscard]] bool has_totals() const { return !model_.totals.empty(); }
  void find_totals(Fields& fields);
  /// Returns the roughness (see reaction_kernels.hpp) with automatic steps, and otherwise 0. Where
  /// the constraints cannot be met, leaves NaN. Several threads may each work on a tile.
  /// Each stretch of it is given to `complete` first, once those before it are done.
  double apply(Fields& fields, const Tile& tile, const Completion& complete);

  History& history() { return history_; }

 private:
  struct Arrays;

  Arrays& arrays_of(Fields& fields, const Tile& tile);
  void bind(Kernel& kernel, std::size_t first_time);
  void meet_constraints(const Kernel& newton, Arrays& arrays, const Tile& tile) const;
  [[nodiscard]] double greatest(const double* values, const Tile& tile) const;

  const Grid& grid_;
  int threads_;
  Hoisting hoisting_;
  const Model& model_;
  const VectorLoops& loops_;
  bool indicates_error_;
  Fields places_;
  History history_;
  std::vector<std::pair<std::size_t, std::size_t>> lag_places_;  // which delay, which field
  Kernel kernel_;
  std::vector<Kernel> newton_;  // at the start and at the end, if there are constraints
  std::vector<Kernel> stages_;  // of the integrands, if there are totals
  Fields integrands_;
  std::vector<double> totals_;  // by stage
  std::array<double, 3> times_{};
  std::vector<double> scalars_;  // the duration, the slice's share, the floors
  std::vector<History::Stencil> stencils_;
  std::vector<double> parameters_;
  std::vector<double> uniform_;
};

}  // namespace ecotone
