// The y step as a partitioned tridiagonal solve (SPIKE; Polizzi and Sameh 2006), so that a whole
// time step is one pass over memory.
//
// Each band of rows first steps as if walls lay above and below it, while it is in cache. What
// crosses those walls is one number s for each interface and column, and the exact step is
//
//   u + s_below p - s_above q,    p = a (1 - a L)^-1 e_first,    q = a (1 - a L)^-1 e_last
//
// within each band (Woodbury's formula). The s solve the reduced system, which is tridiagonal with
// a row for each interface. Adding them is deferred to the start of the next pass. A periodic axis
// has one more interface, from end to end.
#pragma once

#include <optional>
#include <vector>

#include "grid/fields.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

/// The deferred part of a y step. Without `amounts` the field is complete.
struct InterfaceCorrection {
  std::optional<AlignedArray> room;
  std::span<double> amounts;       ///< s has a padded row below each band, and one above the last.
  std::vector<double> from_below;  ///< p has a value for each row.
  std::vector<double> from_above;  ///< So has q.

  /// Copies a stretch of `from` to `to`, adding the correction.
  void apply(const double* from, double* to, Stretch stretch, const Layout& layout,
             const VectorLoops& loops) const;
};

class PartitionedSolver {
 public:
  PartitionedSolver(const Layout& layout, const AxisEnds& ends);

  /// `a` and `c` are those of LineStep.
  void factorise(double a, double c);

  /// How to step band number `index` of `field`, leaving its edges here. `deferred` is the
  /// correction of the step before, whose next rows are fetched meanwhile.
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
  /// What links the interfaces below and above a band.
  [[nodiscard]] double link(std::size_t band) const { return from_below_[last_row(band)]; }
  void factorise_reduced_system();

  Layout layout_;
  AxisEnds ends_;
  std::size_t bands_;
  std::array<LineStep, 3> steps_;  // They serve the last band, the first, and those between.
  std::vector<double> from_below_;
  std::vector<double> from_above_;
  double edge_weight_ = 0;
  // Each interface has one. Interface k lies below band k.
  std::vector<double> inverse_pivots_;
  // It is the inner interfaces' response to a unit on the periodic one.
  std::vector<double> wrap_;
  double wrap_inverse_pivot_ = 0;
  AlignedArray edges_;
};

}  // namespace ecotone
