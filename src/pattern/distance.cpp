// Squared distances, one axis at a time, as the lower envelope of parabolas (Felzenszwalb and
// Huttenlocher 2012).
#include "pattern/distance.hpp"

#include <algorithm>
#include <queue>

namespace ecotone {
namespace {

struct Parabola {
  double place;
  double height;
  double from;  // It is the lowest from here on.
};

void spread_along(const Lattice& lattice, Frame& squares, std::size_t axis) {
  const std::size_t count = lattice.count(axis);
  const std::size_t stride = lattice.stride(axis);
  const std::size_t laps = lattice.is_periodic[axis] ? 3 : 1;
  const auto place_of = [&](std::size_t k) {
    return static_cast<double>(k) * lattice.spacing(axis);
  };
  std::vector<Parabola> lowest;
  for (const std::size_t first : lattice.lines_along(axis)) {
    lowest.clear();
    for (std::size_t k = 0; k < laps * count; ++k) {
      Parabola next{place_of(k), squares[first + k % count * stride], -HUGE_VAL};
      if (std::isinf(next.height)) continue;
      for (; !lowest.empty(); lowest.pop_back()) {
        const Parabola& last = lowest.back();
        next.from =
            (next.place + last.place + (next.height - last.height) / (next.place - last.place)) / 2;
        if (next.from > last.from) break;
      }
      lowest.push_back(next);
    }
    for (std::size_t k = 0, i = 0; k < count && !lowest.empty(); ++k) {
      const double place = place_of(k + laps / 2 * count);
      while (i + 1 < lowest.size() && lowest[i + 1].from < place) ++i;
      squares[first + k * stride] = lowest[i].height + std::pow(place - lowest[i].place, 2);
    }
  }
}

// It solves |grad d| = 1 outward from the cells with d = 0, in the order of d (Sethian 1996). Cells
// with NaN are walls.
Frame marched(const Lattice& lattice, Frame distances) {
  using Arrival = std::pair<double, std::size_t>;
  std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> waiting;
  for (std::size_t cell = 0; cell < distances.size(); ++cell) {
    if (distances[cell] == 0) waiting.emplace(0, cell);
  }
  const double dx = lattice.spacing(0);
  const double dy = lattice.spacing(1);
  const auto arrival_at = [&](std::size_t cell) {
    const auto nearest = [&](std::size_t axis) {
      return std::fmin(
          distances[lattice.beside(cell, axis, -1).value_or(cell)],
          std::fmin(distances[lattice.beside(cell, axis, 1).value_or(cell)], HUGE_VAL));
    };
    const double a = nearest(0);
    const double b = nearest(1);
    if (a + dx <= b || b + dy <= a) return std::min(a + dx, b + dy);
    const double squares = dx * dx + dy * dy;
    return (a * dy * dy + b * dx * dx + dx * dy * std::sqrt(squares - (a - b) * (a - b))) / squares;
  };
  while (!waiting.empty()) {
    const auto [distance, cell] = waiting.top();
    waiting.pop();
    for (std::size_t side = 0; side < 4 && distance == distances[cell]; ++side) {
      const std::size_t next =
          lattice.beside(cell, side / 2, side % 2 == 0 ? -1 : 1).value_or(cell);
      if (!(distances[next] > distance)) continue;
      if (const double own = arrival_at(next); own < distances[next])
        waiting.emplace(distances[next] = own, next);
    }
  }
  return distances;
}

// The marching errs alike with the walls and without them, so their difference is the detour.
void add_detours(const Lattice& lattice, const Frame& frame, double level, Frame& distances) {
  Frame open(frame.size());
  std::ranges::transform(frame, open.begin(),
                         [&](double value) { return value >= level ? 0 : HUGE_VAL; });
  Frame walled = open;
  for (std::size_t cell = 0; cell < frame.size(); ++cell) {
    if (std::isnan(frame[cell])) walled[cell] = NAN;
  }
  open = marched(lattice, open);
  walled = marched(lattice, walled);
  for (std::size_t cell = 0; cell < frame.size(); ++cell) {
    if (std::isfinite(walled[cell])) distances[cell] += walled[cell] - open[cell];
  }
}

}  // namespace

Frame signed_distance(const Lattice& lattice, const Frame& frame, double level) {
  const double half_a_cell = lattice.spacing(0) / 2;
  Frame distances(frame.size(), NAN);
  for (const bool is_within : {false, true}) {
    Frame squares(frame.size());
    std::ranges::transform(frame, squares.begin(), [&](double value) {
      return (is_within ? value < level : value >= level) ? 0 : HUGE_VAL;
    });
    for (std::size_t axis = 0; axis < lattice.dimensions(); ++axis)
      spread_along(lattice, squares, axis);
    for (std::size_t cell = 0; cell < frame.size(); ++cell) {
      if (is_within ? frame[cell] >= level : frame[cell] < level)
        distances[cell] = (is_within ? -1 : 1) * (std::sqrt(squares[cell]) - half_a_cell);
    }
  }
  if (lattice.dimensions() == 2 &&
      std::ranges::any_of(frame, [](double value) { return std::isnan(value); }))
    add_detours(lattice, frame, level, distances);
  return distances;
}

}  // namespace ecotone
