// The loops of noise and of outcomes, which the compiler vectorises as they stand.
#pragma once

#include <algorithm>

#include "support/random.hpp"
#include "tridiagonal/lanes.hpp"

namespace ecotone {

ECOTONE_INLINE void draw_for_cells(RandomStream stream, std::uint64_t first, std::size_t count,
                                   std::array<double*, 2> pairs) {
  double* const even = pairs[0];
  double* const odd = pairs[1];
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    even[i] = stream.uniform(2 * (first + i));
    odd[i] = stream.uniform(2 * (first + i) + 1);
  }
}

ECOTONE_INLINE void draw_for_lanes(const RandomStream* streams, std::uint64_t branch,
                                   std::size_t count, std::array<double*, 2> pairs) {
  // Each split is a long chain of products, so several vectors of them go at once.
  constexpr std::size_t together = 64;
  for (std::size_t first = 0; first < count; first += together) {
    const std::size_t length = std::min(together, count - first);
    std::array<std::uint64_t, together> keys{};
    for (std::size_t i = 0; i < length; ++i) keys[i] = streams[first + i].key();
    RandomStream::split_each(keys, branch);
    for (std::size_t i = 0; i < length; ++i) {
      pairs[0][first + i] = RandomStream::uniform_of(keys[i], 0);
      pairs[1][first + i] = RandomStream::uniform_of(keys[i], 1);
    }
  }
}

ECOTONE_INLINE bool is_any_product_below(const double* a, const double* b, double limit,
                                         std::size_t count) {
  std::uint64_t found = 0;
  for (std::size_t i = 0; i < count; ++i) found |= a[i] * b[i] < limit ? 1U : 0U;
  return found != 0;
}

}  // namespace ecotone
