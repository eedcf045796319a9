// du/dt = f(u, t, position), cell by cell, by the classical Runge-Kutta method. The whole step is
// one expression, so the compiled kernel takes each cell through all four stages in registers.
#pragma once

#include <vector>

#include "grid/fields.hpp"
#include "kernel/kernel.hpp"
#include "solver/problem.hpp"

namespace ecotone {

class Reaction {
 public:
  Reaction(const Problem& problem, int threads);

  /// Sets the interval that `apply` covers.
  void prepare(double start, double duration);

  /// Several threads may each work on a patch.
  void apply(Fields& fields, const Patch& patch) const;

 private:
  Nodes used_axes_;
  Fields positions_;
  Kernel kernel_;
  std::vector<double> uniform_;  // start, duration, parameters
};

/// The position symbols that the model's equations depend on.
Nodes axes_in_equations(const Model& model);

}  // namespace ecotone
