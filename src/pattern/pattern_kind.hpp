// What kind of pattern a field has.
#pragma once

#include <string>
#include <string_view>

#include "pattern/patches.hpp"
#include "pattern/spatial_spectrum.hpp"

namespace ecotone {

/// How a field changes over about a tenth of its run.
class Motion {
 public:
  /// `other` is the field at another time. A change over less than the whole span counts for more.
  void compare(const Frame& frame, const Frame& other, double share_of_the_span = 1);

  [[nodiscard]] bool is_known() const { return change >= 0; }
  /// The pattern has given way to another, as where it travels.
  [[nodiscard]] bool is_restless() const;

  double change = -1;   ///< It is the root of the mean square, and negative while it is unknown.
  double likeness = 1;  ///< It is the least correlation.
  double deviations =
      1;  ///< The standard deviation has changed by this factor, which is 1 or more.
};

struct PatternVerdict {
  std::string_view kind = "undecided";
  std::string note{};
  std::optional<bool> is_stationary{};
  std::optional<double> wavelength{};
  FrameStatistics statistics{};
  SpatialSpectrum spectrum{};
  Patchwork patchwork{};

  /// It counts the holes where those are the pattern.
  [[nodiscard]] std::size_t patch_count() const {
    return (kind == "holes" ? patchwork.below : patchwork.above).count;
  }
};

/// `greatest_mean` is the magnitude that the field's mean has reached during the run.
PatternVerdict judge_pattern(const Lattice& lattice, const Frame& frame, const Motion& motion,
                             double greatest_mean);

}  // namespace ecotone
