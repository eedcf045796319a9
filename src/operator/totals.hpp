#pragma once

#include "grid/fields.hpp"
#include "kernel/kernel.hpp"
#include "problem/hoisting.hpp"

namespace ecotone {

/// `outputs` in the habitat of a hoisted model, and 0 elsewhere.
Nodes within_habitat(Graph& graph, const Model& model, Nodes outputs);

/// The greatest magnitude of each field. NaN counts as infinite.
std::vector<double> greatest_magnitudes(const Fields& fields, int threads);

/// Integrates the totals of a hoisted model, in an order that does not depend on the threads.
class Totals {
 public:
  /// `grid` must outlive this.
  Totals(const Grid& grid, const Hoisting& hoisting, int threads);

  /// Sets each of `symbols`, in `values`, to the integral of that output of `integrands`. An outer
  /// integrand may use the symbol of an inner one.
  void find(Kernel& integrands, const SymbolArrays& fields, const Nodes& symbols,
            SymbolValues& values);

 private:
  const Grid& grid_;
  std::size_t depth_;
  int threads_;
  Fields integrands_;
  std::vector<Tile> tiles_;
};

}  // namespace ecotone
