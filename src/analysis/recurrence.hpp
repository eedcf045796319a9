// Whether the points of a section repeat, or go round a closed curve.
#pragma once

#include <optional>

#include "analysis/section.hpp"

namespace ecotone {

/// The later half of a section's crossings. Each is a point of all totals, in units of `ranges`, of
/// the slope, and of the time to the next crossing, in units of its mean.
class Recurrence {
 public:
  Recurrence(const Section& section, const std::vector<double>& ranges);

  [[nodiscard]] std::size_t size() const { return points_.size(); }

  /// The fewest crossings after which the points repeat to within `noise`, or are closing in on
  /// doing so.
  [[nodiscard]] std::optional<std::size_t> period(double noise) const;

  /// Whether each third of the points covers the same ground, without large gaps.
  [[nodiscard]] bool fills_a_fixed_set() const;

  /// Whether a few shifts, and only a few, take every point close to another, as a rotation does.
  [[nodiscard]] bool is_rotation() const;

 private:
  /// Nothing, if what tells that period from a shorter one is dying away.
  [[nodiscard]] std::optional<std::size_t> without_fading(std::size_t period, double noise) const;
  [[nodiscard]] double distance(std::size_t a, std::size_t b) const;
  /// The greatest distance that a point from `first` on lies from the one `shift` later.
  [[nodiscard]] double mismatch(std::size_t shift, std::size_t first, std::size_t last) const;

  std::vector<std::vector<double>> points_;
};

}  // namespace ecotone
