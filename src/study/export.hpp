#pragma once

#include "output/records.hpp"

namespace ecotone {

/// Writes a stored run as NetCDF or GeoTIFF, as the name of `file` says. Without a `date`, NetCDF
/// has every snapshot and GeoTIFF the last. The `time_unit` is CF's, or empty.
Json export_run(const std::filesystem::path& folder, const std::filesystem::path& file,
                std::optional<double> date, const std::string& time_unit, bool force);

}  // namespace ecotone
