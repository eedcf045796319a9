// A short step of fourth-order diffusion along one axis. With the a and c of LineStep, the compact
// Laplacian's step is
//
//   (1 - e δ²) d = c δ²u,    e = a - 1/12.
//
// Where e is positive, that is a LineStep like any other. Otherwise its solution changes sign ahead
// of a front. So it is taken by its series, d = c δ²w, with the limited w of fourth_order.hpp.
#pragma once

#include <vector>

#include "grid/boundary.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

class SeriesSweep {
 public:
  /// Up to this e the series serves. A LineStep needs an e that stands clear of zero.
  static constexpr double greatest_weight = 0.005;

  /// Fixed ends are zero.
  SeriesSweep(const Grid& grid, std::size_t axis, const AxisEnds& ends, bool is_signed,
              int threads);

  void set_step(double e, double c) { weights_ = {e, c}; }

  /// Along x. Several threads may each take some rows.
  void step_rows(double* field, std::size_t first, std::size_t rows, int thread);

  /// Along y. Every band needs `share_edges` before any takes `step_band`.
  void share_edges(const double* field, const Tile& band);
  void step_band(double* field, const Tile& band, int thread);

 private:
  /// The real cell that stands for one along the axis, which may lie beyond an end.
  struct Image {
    std::size_t cell;
    double sign;
  };

  [[nodiscard]] Image image_of(std::size_t cell, int shift) const;
  void fill_ghosts(double* line) const;
  /// Where the w of a row is kept for other bands. It is null if only its own band needs it.
  [[nodiscard]] double* shared_row(std::size_t row) const;
  void correct_row(const double* field, std::size_t row, double* to) const;

  const VectorLoops& loops_;
  Layout layout_;
  std::size_t cells_;
  AxisEnds ends_;
  double limit_;
  std::array<double, 2> weights_{};
  AlignedArray shared_rows_;
  std::vector<AlignedArray> scratch_;  // Each thread has one.
};

}  // namespace ecotone
