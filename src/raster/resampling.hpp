// A raster, stretched over a whole grid.
#pragma once

#include "grid/fields.hpp"
#include "raster/raster.hpp"

namespace ecotone {

enum class Resampling {
  average,  ///< The points that a cell covers count by their area.
  nearest,  ///< The point under the cell's centre counts alone.
  linear,   ///< The four points around the centre are interpolated.
};

/// A cell is NaN where more than half of its weight has no data. `no_data` is one more value that
/// means so. On a line, a single column counts as a row.
Fields resample(const Raster& raster, const Grid& grid, Resampling method,
                std::optional<double> no_data);

}  // namespace ecotone
