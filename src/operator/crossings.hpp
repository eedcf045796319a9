// What the rates do at the thresholds that a step crosses. The stages of a step may all miss a
// window, and its error estimate makes little of a jump. So each cell is taken along the straight
// line between its two states, and its rates are compared with those of the branches it began on.
#pragma once

#include "operator/cell_inputs.hpp"

namespace ecotone {

class Crossings {
 public:
  /// Null if there is no threshold that needs this.
  static std::unique_ptr<Crossings> of(const Problem& whole, History& history, int threads);

  Crossings(const Problem& problem, History& history, int threads);

  /// For each species but the perturbations, the most by which the step may err in any cell.
  std::vector<double> errors(const Fields& before, const Fields& after, double start, double dt);

  /// The work of that, in the units of a WorkModel.
  [[nodiscard]] double work() const { return 600 + 2 * static_cast<double>(problem_.grid.cells()); }

 private:
  Problem problem_;
  int threads_;
  CellInputs first_;
  CellInputs last_;
  Nodes changing_;  // These symbols have other values at the step's start,
  Nodes earlier_;   // for which these stand.
  std::optional<Kernel> kernel_;
  Fields jumps_;
  SymbolArrays arrays_;
  SymbolValues values_;
};

}  // namespace ecotone
