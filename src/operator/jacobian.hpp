// The exact derivatives of RateFormulas, entry by entry.
#pragma once

#include <deque>

#include "algebra/sparse_factors.hpp"
#include "operator/rate_formulas.hpp"

namespace ecotone {

/// Numbers the unknowns: all variables of each cell of habitat in turn, and then the totals.
class Unknowns {
 public:
  Unknowns(const Problem& problem, std::size_t totals);

  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
  [[nodiscard]] Index variables() const { return variables_; }
  [[nodiscard]] Index totals() const { return totals_; }
  /// How many there are without the totals.
  [[nodiscard]] Index in_cells() const { return variables_ * static_cast<Index>(cells_.size()); }

  /// That of a variable in the cell at `offset`, or of a total, counted after the variables. It is
  /// negative outside the habitat.
  [[nodiscard]] Index index_of(std::size_t unknown, std::size_t offset) const {
    const auto which = static_cast<Index>(unknown);
    return which < variables_ ? first_in_[offset] + which : in_cells() + which - variables_;
  }

  [[nodiscard]] Column gather(const Fields& fields) const;
  void scatter(const Column& values, Fields& fields) const;

 private:
  Layout layout_;
  Index variables_;
  Index totals_;
  std::vector<Cell> cells_;
  std::vector<Index> first_in_;
};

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
  /// A derivative that is not zero everywhere.
  struct Slope {
    std::size_t formula;
    Dependence by;
  };
  struct Slopes {
    std::vector<Slope> places;
    Nodes nodes;
  };
  struct OnFaces {
    std::size_t variable;
    std::vector<Slope> places;
    BoundaryKernel kernel;
  };

  static Slopes slopes_of(const Nodes& formulas, Stencil& stencil, const CellInputs& inputs);
  void place_cells(const Unknowns& unknowns);
  void place_faces(const OnFaces& boundary, const Unknowns& unknowns);
  void place(Index row, Index column, const double* slope);

  const Grid& grid_;
  Slopes in_cells_;  // They are those of the rates, and then of the integrands.
  StencilKernel kernel_;
  Fields slopes_;
  std::deque<OnFaces> on_faces_;
  Index in_cells_count_;
  std::vector<SparseEntry> entries_;
  std::vector<const double*> sources_;  // Each entry but the totals' own diagonal is read there.
  std::vector<std::size_t> negated_;
};

}  // namespace ecotone
