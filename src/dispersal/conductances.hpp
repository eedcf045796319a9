// D/dx² on the faces across one axis, laid out for a LineBatch.
#pragma once

#include <vector>

#include "grid/fields.hpp"
#include "problem/problem.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

class Conductances {
 public:
  /// `coefficients` is D in each cell, or null for 1.
  /// Without `on_faces`, each face takes the harmonic mean of its cells.
  Conductances(const Problem& problem, const Movement& movement, std::size_t axis,
               const double* coefficients, const double* on_faces);

  /// The conductance on the lower side (0) or the upper (1) of a cell, where that is a boundary.
  [[nodiscard]] double at(Cell cell, std::size_t side) const;
  /// Steps the rows of a tile in a plane, with the `a` and `c` of LineBatch.
  void step_rows(double* field, const Tile& tile, double a, double c, double* scratch) const;
  /// The same for one batch of columns, or for a line.
  void step_across(double* field, std::size_t batch, double a, double c, double* scratch) const;

 private:
  [[nodiscard]] std::size_t index_of(std::size_t line, std::size_t face) const {
    return (line / width_ * (cells_ + 1) + face) * width_ + line % width_;
  }

  void find_spans(const double* habitat);
  [[nodiscard]] LineBatch lines_of(double* field, std::size_t batch, Stretch cells, double a,
                                   double c) const;

  const VectorLoops& loops_;
  Layout layout_;
  std::size_t axis_;
  std::size_t cells_;  // A line has so many cells.
  std::size_t width_;  // A batch has so many lines.
  std::size_t batches_;
  AlignedArray faces_;
  bool holds_cells_ = false;
  std::vector<std::vector<Stretch>> spans_;  // The rows with habitat, in each batch of columns.
  std::vector<double> wraps_;                // Each periodic line has one.
};

}  // namespace ecotone
