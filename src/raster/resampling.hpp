// A raster, stretched over a whole grid.
#pragma once

#include "grid/fields.hpp"
#include "raster/raster.hpp"

namespace ecotone {

enum class Resampling {
  average,  ///< of the points that a cell covers, by area
  nearest,  ///< the point under the cell's centre
  linear,   ///< between the four points around it
};

/// A cell is NaN where more than half of its weight has no data. `no_data` is one more value that
/// means so. On a line, a single column counts as a row.
Fields resample(const Raster& raster, const Grid& grid, Resampling method,
                std::optional<double> no_data);

}  // namespace ecotone
