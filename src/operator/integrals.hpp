#pragma once

#include "grid/fields.hpp"
#include "kernel/kernel.hpp"
#include "problem/hoisting.hpp"

namespace ecotone {

/// `outputs` in the habitat of a hoisted model, and 0 elsewhere.
Nodes within_habitat(Graph& graph, const Model& model, Nodes outputs);

/// The greatest magnitude of each field in those tiles. NaN counts as infinite.
std::vector<double> greatest_magnitudes(const Fields& fields, const Tiles& tiles, int threads);

/// Finds the totals and the convolutions of a hoisted model, whatever the number of threads.
class Integrals {
 public:
  /// For `bounds` the integrands are magnitudes, and a convolution gets one value for all cells.
  enum class Kind { values, bounds };

  /// `problem` must outlive this.
  Integrals(const Problem& problem, const Hoisting& hoisting, int threads,
            Kind kind = Kind::values);

  /// Sets each of `symbols` from that output of `integrands`: a total in `values`, and then a
  /// convolution in `fields`. An outer integrand may use the symbol of an inner one.
  void find(Kernel& integrands, SymbolArrays& fields, const Nodes& symbols, SymbolValues& values);

 private:
  const Problem& problem_;
  std::vector<DerivedField> convolutions_;
  std::size_t totals_;
  std::size_t depth_;
  int threads_;
  Kind kind_;
  Fields integrands_;
  Fields convolved_;
  std::vector<std::optional<AlignedArray>> scratch_;  // Each of those has one.
  Tiles tiles_;
};

}  // namespace ecotone
