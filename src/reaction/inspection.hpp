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
  double peak = 0;  ///< It is the greatest size at any time so far.
};

/// Looks at every value after each reaction step, tile by tile. A density that is further below
/// zero than round-off could take it is a fault.
class Inspection {
 public:
  explicit Inspection(const Problem& problem);

  /// The rows of a tile from `first_row` up to `end_row`, counted within it, after those before.
  /// Several threads may each inspect a tile.
  void inspect(const Fields& fields, const Tile& tile, std::size_t first_row, std::size_t end_row);

  /// After all tiles: the worst fault, if any. Updates `sizes`.
  std::optional<Fault> conclude(double time, std::vector<Size>& sizes) const;

 private:
  struct Finding {
    double peak = 0;
    // It is the first value that is not finite, or else the most negative density.
    double worst = 0;
    Cell cell{};
  };

  const Problem& problem_;
  std::size_t species_count_;
  const VectorLoops& loops_;

  std::vector<Finding> findings_;  // They are kept by tile, and then by variable.
};

}  // namespace ecotone
