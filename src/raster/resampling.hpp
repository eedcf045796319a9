// A raster's values on a grid.
#pragma once

#include <cfloat>
#include <cmath>

#include "raster/raster.hpp"

namespace ecotone {

enum class Resampling {
  average,  ///< The points that a cell covers count by their area.
  nearest,  ///< The point under the cell's centre counts alone.
  linear,   ///< The four points around the centre are interpolated.
};

/// A value that means no data. As text it has a float's value to some digits only.
class NoData {
 public:
  /// Where the file may store floats, the marker is rounded as they were.
  NoData(std::optional<double> marker, bool may_be_rounded)
      : marker_(marker.value_or(NAN)),
        rounded_(may_be_rounded && std::abs(marker_) <= FLT_MAX ? static_cast<float>(marker_)
                                                                : marker_),
        slack_(std::isfinite(marker_) && std::abs(marker_) > extreme ? 1e-2 * std::abs(marker_)
                                                                     : 0) {}

  [[nodiscard]] bool marks(double value) const {
    return value == rounded_ || value == marker_ || std::abs(value - marker_) <= slack_;
  }

  /// No measurement is greater than this.
  static constexpr double extreme = 1e30;

 private:
  double marker_;
  double rounded_;
  double slack_;  // The limits of floats are written with any number of digits.
};

/// It gives each stretch of a row its meaning, before anything is averaged.
using RowFilter = std::function<void(std::span<double>)>;

/// Stretched over the whole grid, or else at `place`, beyond which it has no data. A cell is NaN
/// where more than half of its weight has no data. On a line, a single column counts as a row.
Fields resample(const Raster& raster, const std::optional<MapPlace>& place, const Grid& grid,
                Resampling method, const RowFilter& filter);

/// The same, for a place in another coordinate system.
Fields reproject(const Raster& raster, const MapPlace& place, const Grid& grid, Resampling method,
                 const RowFilter& filter);

/// A weighted mean, from the differences from one of the values, so that equal ones have exactly
/// that mean.
class CellMean {
 public:
  void add(double value, double weight) {
    if (std::isnan(value)) {
      unknown_ += weight;
      return;
    }
    if (known_ == 0) first_ = value;
    sum_ += weight * (value - first_);
    known_ += weight;
  }
  [[nodiscard]] double value() const { return known_ < unknown_ ? NAN : first_ + sum_ / known_; }

 private:
  double first_ = NAN;
  double sum_ = 0;
  double known_ = 0;
  double unknown_ = 0;
};

/// Throws an InputError where so many points would take minutes to read.
void require_a_readable_part(double columns, double rows);

}  // namespace ecotone
