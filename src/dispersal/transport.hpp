// What drift, taxis and inflows bring to each cell of one species in a step.
//
// Fluxes live on faces, so that what leaves one cell enters the next. Those out of a cell are
// scaled down together where they would take more than it holds.
#pragma once

#include <optional>

#include "kernel/kernel.hpp"
#include "operator/flux_formulas.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

class Transport {
 public:
  /// `base` is that of the species perturbed, if any, and goes first in each method.
  Transport(const Problem& problem, const CellInputs& inputs, std::size_t variable,
            const std::vector<OpenBoundary>& edges, const Transport* base, int threads);

  /// From the readings of the step's start (0), or else the mean of those fluxes and the ones at
  /// its end (1). Returns the pace, in cells per unit of time.
  double find_fluxes(std::size_t end);
  /// Adds to `source` what the fluxes bring in `dt`, where a cell holds `held` + `source`.
  void add_to(double* source, const double* held, double dt);

 private:
  struct Across {
    std::size_t axis;
    std::vector<FluxFormulas::Input> inputs;
    Kernel kernel;
  };
  struct BoundaryFlux {
    std::vector<FluxFormulas::Input> inputs;
    Evaluator evaluator;
    std::vector<double> outward;
  };

  /// Of the cells beside those of `row`, wrapped around or zero beyond the ends.
  const double* shifted_row(FluxFormulas::Input input, std::size_t axis, std::size_t row,
                            double* buffer) const;
  double find_inner_fluxes(std::size_t index, double earlier_weight);
  double find_edge_fluxes(std::size_t index, std::size_t end);
  void find_shares(const double* source, const double* held, double dt);
  /// Calls `visit(at, before, after)` with the offset of each cell of a row and of its neighbours.
  template <class Visit>
  void visit_row(std::size_t axis, std::size_t row, const Visit& visit) const;

  const Problem& problem_;
  const CellInputs& inputs_;
  const Movement& movement_;
  const std::vector<OpenBoundary>& edges_;
  const Transport& base_;
  bool is_limited_;
  int threads_;
  const VectorLoops& loops_;
  Layout layout_;
  std::vector<Across> across_;
  std::vector<BoundaryFlux> boundary_fluxes_;  // for each edge
  Fields fluxes_;                              // for each axis, through the face after each cell
  Fields shares_;                              // of its outflows that each cell can afford
  std::vector<double> zeros_;
  std::vector<double> ones_;
};

}  // namespace ecotone
