// A Poincaré section of a run's totals: the points at which one of them rises through a level.
#pragma once

#include "problem/trace.hpp"

namespace ecotone {

struct Section {
  /// What a relative change of slope counts for, beside that of a total.
  static constexpr double slope_weight = 0.1;

  std::size_t on = 0;
  double level = 0;
  Series crossings;  ///< Every total is given at each crossing.
  /// The slopes at the crossings show the size of a swing where the totals do not.
  std::vector<double> slopes{};
  /// Of interpolation, for nine crossings in ten: in a total relative to its range, and in the
  /// time relative to that between crossings.
  double error = 0;
  double rows_per_crossing = 0;

  [[nodiscard]] bool is_too_coarse() const {
    constexpr double most_error = 2e-3;
    return !crossings.times.empty() && (error > most_error || rows_per_crossing < 5);
  }
};

/// `totals` has at least two rows from `after` on.
Section cut_section(const Series& totals, double after, std::size_t on, double level);

}  // namespace ecotone
