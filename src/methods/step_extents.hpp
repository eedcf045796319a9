#pragma once

#include <functional>

#include "problem/problem.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

/// The extents over the cells of one species in a step.
struct SpeciesStep {
  Extent error;
  Extent change;
  Extent values;              ///< Those at the step's end.
  double noise = 0;           ///< What round-off in the rate may have added, where that is known.
  bool is_from_zero = false;  ///< Whether its first rate alone would more than double it.

  [[nodiscard]] double magnitude() const {
    return std::max(values.magnitude(), change.magnitude());
  }
};

/// `step_of(species)` describes each field.
std::vector<SpeciesStep> measure_step(const Problem& problem, const Tiles& tiles, int threads,
                                      const std::function<FieldStep(std::size_t)>& step_of);

}  // namespace ecotone
