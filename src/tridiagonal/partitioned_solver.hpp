// The y step, cut so that a whole time step is one pass over memory.
//
// Each band of rows first steps as if walls lay above and below it, while it is in cache. What
// crosses those walls is one number s for each seam and column, and the exact step is
//
//   u + s_below p - s_above q,    p = a (1 - a L)^-1 e_first,    q = a (1 - a L)^-1 e_last
//
// within each band (Woodbury's formula). The s solve a tridiagonal system with one row a seam, and
// are paid at the start of the next pass. A periodic axis has one more seam, from end to end.
#pragma once

#include <optional>
#include <vector>

#include "grid/fields.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

/// What a field is still owed. Empty when nothing is.
struct InterfaceCorrection {
  std::optional<AlignedArray> room;
  std::span<double> amounts;       ///< s: a padded row below each band, and one above the last
  std::vector<double> from_below;  ///< p, for each row
  std::vector<double> from_above;  ///< q

  /// Copies a stretch of `from` to `to`, adding what it is owed.
  void pay(const double* from, double* to, Stretch stretch, const Layout& layout,
           const VectorLoops& loops) const;
};

class PartitionedSolver {
 public:
  PartitionedSolver(const Layout& layout, const AxisEnds& ends);

  /// `a` and `c` are those of LineStep.
  void factorise(double a, double c);

  /// How to step band number `index` of `field`, leaving its edges here. `deferred` is what the
  /// bands are being paid.
  Band band(std::size_t index, double* field, const LineStep& along_x,
            const InterfaceCorrection& deferred);

  /// Once every band has stepped: `open`, then `solve` for each stretch of whole cache lines.
  void open(InterfaceCorrection& correction) const;
  void solve(InterfaceCorrection& correction, std::size_t first_column, std::size_t width,
             const VectorLoops& loops) const;

 private:
  [[nodiscard]] std::size_t kind_of(std::size_t band) const;
  [[nodiscard]] std::size_t last_row(std::size_t band) const;
  [[nodiscard]] double diagonal(std::size_t interface) const;
  /// What links the seams below and above a band.
  [[nodiscard]] double link(std::size_t band) const { return from_below_[last_row(band)]; }
  void factorise_reduced_system();

  Layout layout_;
  AxisEnds ends_;
  std::size_t bands_;
  std::array<LineStep, 3> steps_;  // for the last band, the first, and those between
  std::vector<double> from_below_;
  std::vector<double> from_above_;
  double edge_weight_ = 0;
  std::vector<double> inverse_pivots_;  // by seam, where seam k lies below band k
  std::vector<double> wrap_;            // the inner seams' response to a unit on the periodic one
  double wrap_inverse_pivot_ = 0;
  AlignedArray edges_;
};

}  // namespace ecotone
