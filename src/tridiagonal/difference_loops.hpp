// The loops of VectorLoops that take second differences, for `lanes` doubles in a vector.
#pragma once

#include "tridiagonal/lanes.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

template <std::size_t lanes>
ECOTONE_INLINE void correct_density(const Neighbours<5>& cells, double weight, double limit,
                                    double* to, std::size_t count) {
  using Vector = typename VectorOf<double, lanes>::Type;
  const Neighbours<5> u = cells;
  for (std::size_t at = 0; at < count; at += lanes) {
    Vector here;
    Vector rise[5];  // NOLINT(modernize-avoid-c-arrays)
    load(here, u.values[2] + at);
    ECOTONE_UNROLL for (const std::size_t k : {0, 1, 3, 4}) {
      load(rise[k], u.values[k] + at);
      rise[k] = u.signs[k] * rise[k] - here;
    }
    // With the sums of the near and of the far rises, δ²u = near and δ⁴u = far - 4 near.
    Vector correction =
        weight * (1 - 4 * weight) * (rise[1] + rise[3]) + weight * weight * (rise[0] + rise[4]);
    // An infinite limit gives NaN at a zero, and then both comparisons fail.
    const Vector most = limit * (here > -here ? here : -here);
    correction = most < correction ? most : correction;
    correction = -most > correction ? -most : correction;
    store(to + at, here + correction);
  }
}

template <std::size_t lanes>
ECOTONE_INLINE void add_second_difference(const Neighbours<3>& cells, double weight, double* to,
                                          std::size_t count) {
  using Vector = typename VectorOf<double, lanes>::Type;
  const Neighbours<3> w = cells;
  for (std::size_t at = 0; at < count; at += lanes) {
    Vector before;
    Vector here;
    Vector after;
    Vector value;
    load(before, w.values[0] + at);
    load(here, w.values[1] + at);
    load(after, w.values[2] + at);
    load(value, to + at);
    store(to + at, value + weight * ((w.signs[0] * before - here) + (w.signs[2] * after - here)));
  }
}

// The sums of several vectors stay in registers while the taps pass.
template <std::size_t lanes, std::size_t vectors>
ECOTONE_INLINE void sum_taps_at(std::span<const Tap> taps, std::ptrdiff_t first, const double* from,
                                double* to, std::size_t at) {
  using Vector = typename VectorOf<double, lanes>::Type;
  Vector sums[vectors];  // NOLINT(modernize-avoid-c-arrays)
  ECOTONE_UNROLL for (std::size_t k = 0; k < vectors; ++k) {
    sums[k] = Vector{};
    if (from != nullptr) load(sums[k], from + at + k * lanes);
  }
  for (const auto [values, weight] : taps) {
    ECOTONE_UNROLL for (std::size_t k = 0; k < vectors; ++k) {
      Vector term;
      load(term, values + first + at + k * lanes);
      sums[k] += weight * term;
    }
  }
  ECOTONE_UNROLL for (std::size_t k = 0; k < vectors; ++k) store(to + at + k * lanes, sums[k]);
}

template <std::size_t lanes>
ECOTONE_INLINE void sum_taps(std::span<const TapGroup> groups, std::ptrdiff_t first,
                             std::size_t count) {
  constexpr std::size_t vectors = 8;
  const double* last = nullptr;
  for (const auto [taps, adds, to] : groups) {
    const double* from = adds ? last : nullptr;
    std::size_t at = 0;
    for (; at + vectors * lanes <= count; at += vectors * lanes)
      sum_taps_at<lanes, vectors>(taps, first, from, to, at);
    for (; at + vectors / 2 * lanes <= count; at += vectors / 2 * lanes)
      sum_taps_at<lanes, vectors / 2>(taps, first, from, to, at);
    for (; at < count; at += Layout::line)
      sum_taps_at<lanes, Layout::line / lanes>(taps, first, from, to, at);
    last = to;
  }
}

}  // namespace ecotone
