// One variable over a line or a plane, at one time.
#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "grid/fields.hpp"

namespace ecotone {

/// The cells of a grid, counted along x first and without padding.
class Lattice {
 public:
  Lattice(Grid of, std::array<bool, 2> periodic) : grid(std::move(of)), is_periodic(periodic) {}

  [[nodiscard]] std::size_t dimensions() const { return grid.rows() > 1 ? 2 : 1; }
  [[nodiscard]] std::size_t count(std::size_t axis) const {
    return axis == 0 ? grid.columns() : grid.rows();
  }
  [[nodiscard]] std::size_t stride(std::size_t axis) const { return axis == 0 ? 1 : count(0); }
  [[nodiscard]] std::size_t index(std::size_t cell, std::size_t axis) const {
    return axis == 0 ? cell % count(0) : cell / count(0);
  }
  [[nodiscard]] double spacing(std::size_t axis) const { return grid.axes[axis].spacing(); }
  [[nodiscard]] double length(std::size_t axis) const { return grid.axes[axis].length(); }
  [[nodiscard]] double longest_side() const {
    return std::max(length(0), length(dimensions() - 1));
  }
  /// The first cell of each line along that axis.
  [[nodiscard]] std::vector<std::size_t> lines_along(std::size_t axis) const;
  /// `way` is 1 or -1. There is none beyond a side that is not periodic.
  [[nodiscard]] std::optional<std::size_t> beside(std::size_t cell, std::size_t axis,
                                                  int way) const {
    const std::size_t across = (count(axis) - 1) * stride(axis);
    if (index(cell, axis) != (way > 0 ? count(axis) - 1 : 0))
      return way > 0 ? cell + stride(axis) : cell - stride(axis);
    if (!is_periodic[axis]) return std::nullopt;
    return way > 0 ? cell - across : cell + across;
  }

  Grid grid;
  std::array<bool, 2> is_periodic;
};

/// A value for each cell of a Lattice, which is NaN outside the habitat.
using Frame = std::vector<double>;

/// `habitat` may be null.
Frame frame_of(const Fields& fields, std::size_t field, const double* habitat);

struct FrameStatistics {
  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;
  double mean = 0;
  double deviation = 0;  ///< It is the standard deviation.
  double cells = 0;      ///< So many are habitat.
};

FrameStatistics statistics_of(const Frame& frame);

/// It is 1 where either is uniform.
double correlation_of(const Frame& a, const Frame& b);

/// By about a Gaussian of that standard deviation.
Frame smoothed(const Lattice& lattice, Frame frame, double width);

/// Numbers the connected pieces of the cells on one side of `level`, from 1. All others have 0.
std::vector<int> pieces_of(const Lattice& lattice, const Frame& frame, double level, bool is_above);

}  // namespace ecotone
