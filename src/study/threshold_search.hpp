// The thresholds of persistence in one key, or their curves in two.
#pragma once

#include "invasion/invaded_case.hpp"
#include "output/records.hpp"

namespace ecotone {

struct ThresholdSearch {  // NOLINT(bugprone-exception-escape): Json's destructor allocates
  Json answer;
  /// The greatest error of the rate at a threshold, from the grid and from a run's finite length,
  /// as fractions of its size there.
  double grid_error = 0;
  double run_error = 0;
};

/// Throws an InputError for a key or a range that the case cannot have.
ThresholdSearch search_thresholds(const InvadedCase& invaded, std::vector<Variation> variations,
                                  const RunContext& context);

}  // namespace ecotone
