#pragma once

#include "grid/fields.hpp"
#include "kernel/kernel.hpp"
#include "model/constraints.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

/// Newton's method for the constraints, in all the cells of a tile at once.
class ConstraintKernel {
 public:
  /// `model` is hoisted, and `step` is of the symbols `varying` and of uniform ones.
  ConstraintKernel(Graph& graph, const Model& model, const NewtonStep& step, const Nodes& varying);

  void bind(const SymbolValues& values) { kernel_.bind(values); }

  /// Moves the algebraic variables of `state`, which `fields` must point to. Leaves NaN where the
  /// constraints cannot be met. Several threads may each work on a tile.
  void solve(const SymbolArrays& fields, Fields& state, const Tile& tile) const;

 private:
  std::size_t first_algebraic_;
  const VectorLoops& loops_;
  Kernel kernel_;
};

}  // namespace ecotone
