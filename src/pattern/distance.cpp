// Squared distances, one axis at a time, as the lower envelope of parabolas (Felzenszwalb and
// Huttenlocher 2012).
#include "pattern/distance.hpp"

#include <algorithm>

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
  return distances;
}

}  // namespace ecotone
