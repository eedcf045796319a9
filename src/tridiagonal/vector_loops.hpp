// The solver's hand-written vector loops, compiled once for each instruction set.
#pragma once

#include <cstdint>

#include <algorithm>
#include <cmath>

#include "grid/fields.hpp"
#include "support/machine.hpp"
#include "support/random.hpp"
#include "tridiagonal/line_step.hpp"

namespace ecotone {

/// One variable's values in a band of rows, and how they diffuse within it.
struct Band {
  double* values;
  std::size_t stride;
  const LineStep& along_x;
  const LineStep& along_y;  ///< It is never periodic.
  /// Receive `edge_weight` u + d of the y step, for the band's first row and for its last.
  std::array<double*, 2> edges;
  double edge_weight;
  const double* wanted_next;  ///< This row is brought into cache meanwhile.
};

/// Lines whose faces each conduct at a rate of their own. With (L u)_i = k_{i+1} (u_{i+1} - u_i) -
/// k_i (u_i - u_{i-1}) and u = 0 beyond the ends, a step solves (1 - a L) d = c L u and adds d.
struct LineBatch {
  static constexpr std::size_t width = Layout::band_rows;

  double* values;  ///< It points at the first cell of the first line.
  std::size_t stride;
  std::size_t cells;
  /// A batch of columns has `width` lines, or a cache line's at the end of the rows.
  std::size_t lines;
  /// k for each of cells + 1 faces, the lines side by side. It is negative after a cell that is
  /// held at zero.
  const double* faces;
  bool holds_cells;    ///< Otherwise no cell is held at zero.
  const double* wrap;  ///< It is null, or has each line's k from its last cell to its first.
  double a;
  double c;

  static constexpr std::size_t scratch_for(std::size_t cells) {
    return 4 * width * (cells + Layout::line);
  }
};

/// The least and the greatest of some values. Both are NaN if one of the values is not finite.
struct Extent {
  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;

  void include(const Extent& other) {
    if (std::isnan(other.least) || other.least < least) least = other.least;
    if (std::isnan(other.greatest) || other.greatest > greatest) greatest = other.greatest;
  }
  [[nodiscard]] double width() const { return greatest - least; }
  [[nodiscard]] double magnitude() const { return std::max(greatest, -least); }
};

/// One field over a step. Its error is weights[0] (after - before) + weights[1] terms[0] +
/// weights[2] terms[1].
struct FieldStep {
  const double* before;
  const double* after;
  std::array<const double*, 2> terms;
  std::array<double, 3> weights;
  const double* habitat;  ///< It is null where every cell is habitat.
  double* errors;         ///< If set, it receives the errors. It is none of the others.
};

/// base + w0 (t0 - base) + w1 (t1 - base) + w2 t2 + w3 t3, with the weights w and the terms t, and
/// not below `least`.
struct Combination {
  const double* base;
  std::array<const double*, 4> terms;
  std::array<double, 4> weights;
  double least;
};

/// The values of successive cells along an axis, for many lines side by side. Each is taken with
/// its sign, but for the one in the middle.
template <std::size_t count>
struct Neighbours {
  std::array<const double*, count> values;
  std::array<double, count> signs;
};

/// A term of a weighted sum of rows.
struct Tap {
  const double* values;
  double weight;
};

/// weight (values - less), where a null `less` is zero.
struct WeightedDifference {
  const double* values;
  const double* less;
  double weight;
};

/// A step in a running sum of taps.
struct TapGroup {
  std::span<const Tap> taps;
  bool adds;   ///< Otherwise the sum begins anew.
  double* to;  ///< It receives the sum so far.
};

struct VectorLoops {
  /// Steps a band along x and then along y. `scratch` holds a band.
  void (*step_band)(const Band& band, double* scratch);

  /// Steps a single line. `scratch` is as long.
  void (*step_line)(const LineStep& step, double* line, double* scratch);

  /// Steps a field and its perturbation, whose fixed ends are zero. `scratch` holds both.
  void (*step_lanes)(const LaneLines& lines, std::array<double*, 2> fields, double* scratch);

  /// For each lane, adds to results[0] the sum of fields[0] and to results[1] that of fields[1]²,
  /// and raises results[2] to the greatest of fields[0].
  void (*sum_lanes)(std::array<const double*, 2> fields, std::size_t cells,
                    std::array<double*, 3> results);

  /// to = from + weights[0] terms[0] + weights[1] terms[1], over a whole number of cache lines.
  void (*add_two)(const double* from, double* to, std::size_t count, std::array<double, 2> weights,
                  std::array<const double*, 2> terms);

  /// amount = weights[0] (edges[0] - edges[1]) + weights[1] (the amount `stride` before). The
  /// difference comes first, so that equal edges exchange exactly nothing.
  void (*eliminate_interface)(std::array<const double*, 2> edges, double* amount,
                              std::size_t stride, std::size_t count, std::array<double, 2> weights);

  /// The greatest bit pattern, after `mask`, among the values of a tile. As unsigned integers,
  /// finite positive numbers keep their order, and infinities, NaN and negative numbers follow.
  std::uint64_t (*greatest_bits)(const double* first, std::size_t columns, std::size_t rows,
                                 std::size_t stride, std::uint64_t mask);
  /// Step a batch of rows, of columns, or of a single line.
  void (*step_row_batch)(const LineBatch& batch, double* scratch);
  void (*step_column_batch)(const LineBatch& batch, double* scratch);
  void (*step_varied_line)(const LineBatch& batch, double* scratch);

  /// The extents of the error, of the change and of the new values, over the habitat of a tile.
  std::array<Extent, 3> (*measure_step)(const FieldStep& step, const Tile& tile);

  /// This and the next four may go on to the end of a cache line.
  void (*combine)(const Combination& sum, double* to, std::size_t count);
  /// to = u + weight δ²u + weight² δ⁴u, and within `limit` times |u| of u.
  void (*correct_density)(const Neighbours<5>& u, double weight, double limit, double* to,
                          std::size_t count);
  /// to += weight δ²w
  void (*add_second_difference)(const Neighbours<3>& w, double weight, double* to,
                                std::size_t count);
  /// Each tap's values are taken from `first` on.
  void (*sum_taps)(std::span<const TapGroup> groups, std::ptrdiff_t first, std::size_t count);
  /// to = base + the terms. A null `base` is zero.
  void (*sum_differences)(const double* base, std::span<const WeightedDifference> terms, double* to,
                          Stretch cells);
  /// The sum of a b over the cells of a tile, with each value times `scale`.
  double (*product)(const double* a, const double* b, double scale, const Tile& tile);

  /// The uniform numbers at the counters 2k and 2k + 1, for each k from `first` on.
  void (*draw_for_cells)(RandomStream stream, std::uint64_t first, std::size_t count,
                         std::array<double*, 2> pairs);
  /// The first two of each stream, once it is split by `branch`.
  void (*draw_for_lanes)(const RandomStream* streams, std::uint64_t branch, std::size_t count,
                         std::array<double*, 2> pairs);
  bool (*is_any_product_below)(const double* a, const double* b, double limit, std::size_t count);

  /// Among the values of a tile, which begin at `first`. NaN counts as infinite.
  [[nodiscard]] double greatest_magnitude(const double* first, const Tile& tile) const;
};

const VectorLoops& vector_loops_for(InstructionSet instructions);

}  // namespace ecotone
