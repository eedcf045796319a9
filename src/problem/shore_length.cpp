#include "problem/shore_length.hpp"

#include <array>
#include <cmath>
#include <cstdlib>
#include <utility>

namespace ecotone {
namespace {

// They turn anticlockwise.
constexpr std::array<std::array<int, 2>, 4> compass{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};

// A face of a cell of habitat, with none beyond it.
struct Brink {
  int column;
  int row;
  int outward;  // It is an index into the compass.

  [[nodiscard]] int forward() const { return (outward + 1) % 4; }
  [[nodiscard]] Brink moved(int direction) const {
    return {column + compass[direction][0], row + compass[direction][1], outward};
  }
  [[nodiscard]] Cell cell() const {
    return {static_cast<std::size_t>(column), static_cast<std::size_t>(row)};
  }
};

// Walks round each piece of habitat and each hole, with the habitat on the left.
class Outline {
 public:
  Outline(const Grid& grid, const double* habitat) : layout_(grid), habitat_(habitat) {}

  [[nodiscard]] bool is_in_the_grid(const Brink& at) const {
    return at.cell().column < layout_.columns && at.cell().row < layout_.rows;
  }
  [[nodiscard]] bool is_habitat(const Brink& at) const {
    return is_in_the_grid(at) && habitat_[layout_.offset(at.cell())] != 0;
  }
  [[nodiscard]] bool is_shore(const Brink& at) const {
    const Brink beyond = at.moved(at.outward);
    return is_habitat(at) && is_in_the_grid(beyond) && !is_habitat(beyond);
  }

  /// `sense` is 1 for the next face, and -1 for the one before.
  [[nodiscard]] Brink step(const Brink& at, int sense) const {
    const int along = (at.outward + 4 + sense) % 4;
    const Brink ahead = at.moved(along);
    if (!is_habitat(ahead)) return {at.column, at.row, along};
    const Brink diagonal = ahead.moved(at.outward);
    return is_habitat(diagonal) ? Brink{diagonal.column, diagonal.row, (along + 2) % 4} : ahead;
  }

  /// A smooth curve's staircase never has two long treads that meet, and never turns straight back.
  [[nodiscard]] bool has_a_corner_after(const Brink& at, int sense) const {
    const Brink next = step(at, sense);
    if (!is_shore(next)) return true;
    if (next.outward == at.outward) return false;
    const int before = step(at, -sense).outward;
    const int after = step(next, sense).outward;
    return (before == at.outward && after == next.outward) || std::abs(after - at.outward) == 2 ||
           std::abs(before - next.outward) == 2;
  }

 private:
  Layout layout_;
  const double* habitat_;
};

double curve_per_staircase(const Outline& outline, const Grid& grid, const Brink& face) {
  constexpr int faces_each_way = 6;
  std::array<double, 2> chord{};
  const auto extend = [&](const Brink& by) {
    for (const std::size_t axis : {0, 1})
      chord[axis] += compass[by.forward()][axis] * grid.axes[axis].spacing();
  };
  extend(face);
  for (const int sense : {-1, 1}) {
    Brink at = face;
    for (int k = 0; k < faces_each_way && !outline.has_a_corner_after(at, sense); ++k)
      extend(at = outline.step(at, sense));
  }
  const double by_the_steps = std::abs(chord[0]) + std::abs(chord[1]);
  return by_the_steps > 0 ? std::hypot(chord[0], chord[1]) / by_the_steps : 1;
}

}  // namespace

ShoreLength measure_the_shore(const Grid& grid, const double* habitat) {
  const Layout layout(grid);
  const Outline outline(grid, habitat);
  ShoreLength length{Fields(layout, 1)};
  for (int row = 0; std::cmp_less(row, layout.rows); ++row) {
    for (int column = 0; std::cmp_less(column, layout.columns); ++column) {
      double curve = 0;
      double staircase = 0;
      for (int outward = 0; outward < 4; ++outward) {
        const Brink face{column, row, outward};
        if (!outline.is_shore(face)) continue;
        const double width = grid.axes[face.forward() % 2].spacing();
        staircase += width;
        curve += width * curve_per_staircase(outline, grid, face);
      }
      length.per_staircase[0][layout.offset(Brink{column, row, 0}.cell())] =
          staircase > 0 ? curve / staircase : 1;
      length.of_the_curve += curve;
      length.of_the_staircase += staircase;
    }
  }
  return length;
}

}  // namespace ecotone
