#pragma once

#include <optional>
#include <vector>

#include "grid/fields.hpp"
#include "problem/fault.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

/// The greatest magnitude of a variable.
struct Size {
  double now = 0;
  double peak = 0;   ///< The greatest size at any time so far.
  double least = 0;  ///< A density's most negative value now, or 0.
};

/// Looks at every value after each reaction step, tile by tile. One that is not finite is a fault,
/// and so is a density more than `overshoot` times its peak below zero.
class Inspection {
 public:
  Inspection(const Problem& problem, double overshoot);

  /// The rows of a tile from `first_row` up to `end_row`, counted within it, after those before.
  /// Several threads may each inspect a tile.
  void inspect(const Fields& fields, const Tile& tile, std::size_t first_row, std::size_t end_row);

  /// After all tiles: the worst fault, if any. Updates `sizes`.
  std::optional<Fault> conclude(double time, std::vector<Size>& sizes) const;

 private:
  struct Survey {
    double peak = 0;
    // It is the first value that is not finite, or else the most negative density.
    double worst = 0;
    Cell cell{};
  };

  const Problem& problem_;
  double overshoot_;
  std::size_t species_count_;
  const VectorLoops& loops_;

  std::vector<Survey> surveys_;  // They are kept by tile, and then by variable.
};

}  // namespace ecotone
