// The exact derivatives of RateFormulas, entry by entry.
#pragma once

#include <deque>

#include "algebra/sparse_factors.hpp"
#include "operator/derived_rows.hpp"
#include "operator/rate_formulas.hpp"

namespace ecotone {

/// A total T has the equation ∫ integrand - T = 0, so that its dense row and column border a sparse
/// matrix.
class JacobianKernel {
 public:
  JacobianKernel(const Problem& problem, Stencil& stencil, const CellInputs& inputs,
                 const RateFormulas& rates, const Unknowns& unknowns, int threads);

  void locate();
  /// The places of the entries are the same at every call. Entries at one place add up.
  const std::vector<SparseEntry>& run(const SymbolArrays& fields, const SymbolValues& values);

 private:
  struct OnFaces {
    std::size_t variable;
    std::vector<Slopes::Place> places;
    BoundaryKernel kernel;
  };

  void place_cells(const Unknowns& unknowns);
  void place_faces(const OnFaces& boundary);
  void place(Index row, Index column, const double* slope);

  const Grid& grid_;
  Slopes in_cells_;  // There is a formula for each unknown of a Dependence.
  StencilKernel kernel_;
  Fields slopes_;
  std::deque<OnFaces> on_faces_;
  DerivedRows derived_;
  std::vector<SparseEntry> entries_;
  std::vector<const double*> sources_;  // Each entry but the totals' own diagonal is read there.
  std::vector<std::size_t> negated_;
  std::vector<std::pair<std::size_t, Cell>> integrated_;  // These count by their cell's volume.
};

}  // namespace ecotone
