// The loops that combine stages and measure a step, for `lanes` doubles in a vector.
#pragma once

#include "tridiagonal/lanes.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

template <std::size_t lanes>
ECOTONE_INLINE std::array<Extent, 3> measure_whole_vectors(const FieldStep& field,
                                                           const Tile& tile) {
  using Vector = typename VectorOf<double, lanes>::Type;
  const FieldStep step = field;
  const std::size_t stride = tile.stride;
  const Vector infinity = Vector{} + HUGE_VAL;
  Vector least[3]{infinity, infinity, infinity};        // NOLINT(modernize-avoid-c-arrays)
  Vector greatest[3]{-infinity, -infinity, -infinity};  // NOLINT(modernize-avoid-c-arrays)
  Vector poison{};                                      // It turns NaN with any such error.
  for (std::size_t row = 0; row < tile.rows; ++row) {
    for (std::size_t column = 0; column < tile.columns; column += lanes) {
      // The last vector overlaps the one before it, and so keeps off the padding.
      const std::size_t at = tile.offset + row * stride + std::min(column, tile.columns - lanes);
      Vector before;
      Vector after;
      Vector first;
      Vector second;
      Vector habitat = Vector{} + 1;
      load(before, step.before + at);
      load(after, step.after + at);
      load(first, step.terms[0] + at);
      load(second, step.terms[1] + at);
      const Vector change = after - before;
      const Vector error =
          step.weights[0] * change + step.weights[1] * first + step.weights[2] * second;
      if (step.errors != nullptr) store(step.errors + at, error);
      poison += 0 * error;
      const Vector values[3]{error, change, after};  // NOLINT(modernize-avoid-c-arrays)
      if (step.habitat != nullptr) load(habitat, step.habitat + at);
      // A comparison with NaN fails, which leaves out the cells that are no habitat.
      const Vector blank = habitat > 0 ? Vector{} : Vector{} + NAN;
      ECOTONE_UNROLL for (std::size_t k = 0; k < 3; ++k) {
        const Vector value = values[k] + blank;
        least[k] = value < least[k] ? value : least[k];
        greatest[k] = value > greatest[k] ? value : greatest[k];
      }
    }
  }
  std::array<Extent, 3> extents;
  std::array<std::array<double, lanes>, 3> ends{};
  store(ends[2].data(), poison);
  double any_poison = 0;
  for (const double part : ends[2]) any_poison += part;
  ECOTONE_UNROLL for (std::size_t k = 0; k < 3; ++k) {
    store(ends[0].data(), least[k]);
    store(ends[1].data(), greatest[k]);
    extents[k] = {std::ranges::min(ends[0]) + any_poison, std::ranges::max(ends[1]) + any_poison};
  }
  return extents;
}

template <std::size_t lanes>
ECOTONE_INLINE std::array<Extent, 3> measure_step(const FieldStep& step, const Tile& tile) {
  return tile.columns < lanes ? measure_whole_vectors<1>(step, tile)
                              : measure_whole_vectors<lanes>(step, tile);
}

template <std::size_t lanes>
ECOTONE_INLINE void combine(const Combination& combination, double* to, std::size_t count) {
  using Vector = typename VectorOf<double, lanes>::Type;
  const Combination sum = combination;
  const Vector least = Vector{} + sum.least;
  for (std::size_t at = 0; at < count; at += lanes) {
    Vector base;
    load(base, sum.base + at);
    Vector change{};
    ECOTONE_UNROLL for (std::size_t k = 0; k < 4; ++k) {
      Vector term;
      load(term, sum.terms[k] + at);
      change += sum.weights[k] * (k < 2 ? term - base : term);
    }
    const Vector value = base + change;
    store(to + at, value < least ? least : value);
  }
}

template <std::size_t lanes, std::size_t vectors>
ECOTONE_INLINE void sum_differences_at(const double* base,
                                       std::span<const WeightedDifference> terms, double* to,
                                       std::size_t at) {
  using Vector = typename VectorOf<double, lanes>::Type;
  Vector sums[vectors]{};  // NOLINT(modernize-avoid-c-arrays)
  for (const auto [values, less, weight] : terms) {
    ECOTONE_UNROLL for (std::size_t k = 0; k < vectors; ++k) {
      Vector value;
      Vector other{};
      load(value, values + at + k * lanes);
      if (less != nullptr) load(other, less + at + k * lanes);
      sums[k] += weight * (value - other);
    }
  }
  ECOTONE_UNROLL for (std::size_t k = 0; k < vectors; ++k) {
    Vector value{};
    if (base != nullptr) load(value, base + at + k * lanes);
    store(to + at + k * lanes, value + sums[k]);
  }
}

template <std::size_t lanes>
ECOTONE_INLINE void sum_differences(const double* base, std::span<const WeightedDifference> terms,
                                    double* to, Stretch cells) {
  constexpr std::size_t vectors = 4;
  const std::size_t end = cells.offset + cells.length;
  std::size_t at = cells.offset;
  for (; at + vectors * lanes <= end; at += vectors * lanes)
    sum_differences_at<lanes, vectors>(base, terms, to, at);
  for (; at < end; at += lanes) sum_differences_at<lanes, 1>(base, terms, to, at);
}

template <std::size_t lanes>
ECOTONE_INLINE double product(const double* a, const double* b, double scale, const Tile& tile) {
  using Vector = typename VectorOf<double, lanes>::Type;
  Vector sums{};
  double sum = 0;
  for (std::size_t row = 0; row < tile.rows; ++row) {
    std::size_t at = tile.offset + row * tile.stride;
    const std::size_t end = at + tile.columns;
    for (Vector first, second; at + lanes <= end; at += lanes) {
      load(first, a + at);
      load(second, b + at);
      sums += (scale * first) * (scale * second);
    }
    for (; at < end; ++at) sum += (scale * a[at]) * (scale * b[at]);
  }
  for (std::size_t lane = 0; lane < lanes; ++lane) sum += sums[lane];
  return sum;
}

}  // namespace ecotone
