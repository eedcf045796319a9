// The local dynamics in every cell, over one interval of time.
#pragma once

#include <vector>

#include "delay/history.hpp"
#include "operator/integrals.hpp"
#include "reaction/reaction_formulas.hpp"

namespace ecotone {

class Reaction {
 public:
  Reaction(const Problem& problem, History& history, int threads);

  /// Takes in the problem's new parameters. The delays stay as they are.
  void bind();

  /// Sets the fields, which come from `source`, and the interval that `advance` covers. The
  /// solution at `slice_time`, within it, goes to the history's draft. `sizes` are the greatest
  /// magnitudes, for the error indicator.
  void prepare(const Fields& source, Fields& fields, double start, double dt, double slice_time,
               const std::vector<double>& sizes);

  /// Where the equations have totals, `find_totals` comes next, and the fields must be complete.
  [[nodiscard]] bool has_totals() const { return !model_.totals.empty(); }
  void find_totals();

  /// How many values of a tile to advance at a time.
  [[nodiscard]] std::size_t stretch_length(const Tile& tile) const;
  /// Where the constraints cannot be met, leaves NaN. Several threads may each work on a tile.
  void advance(const Tile& tile, Stretch stretch, int thread);
  /// The indicator of the tile that this thread has just advanced. It is 0 with a fixed step.
  [[nodiscard]] double error_indicator(const Tile& tile, int thread) const;

 private:
  struct alignas(64) Workspace {
    std::vector<double*> outputs;
    std::vector<double> error_indicators;
  };

  const Problem& problem_;
  int threads_;
  History& history_;
  Hoisting hoisting_;
  const Model& model_;
  const VectorLoops& loops_;
  bool indicates_error_;
  Fields places_;
  std::vector<Tile> tiles_;
  ReactionFormulas formulas_;
  Kernel step_;
  std::vector<ConstraintKernel> constraints_;  // If there are any, at the start and at the end.
  std::vector<Kernel> integrands_;             // If there are totals, for each stage.
  Integrals totals_;
  Fields* fields_ = nullptr;
  SymbolArrays arrays_;
  SymbolValues values_;
  std::vector<Workspace> workspaces_;
};

}  // namespace ecotone
