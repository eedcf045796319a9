// A run's fields as other programs take them.
#pragma once

#include <filesystem>
#include <functional>

#include "grid/grid.hpp"

namespace ecotone {

struct ExportedFields {
  std::string title;
  Grid grid;
  std::vector<std::string> variables;
  std::vector<double> dates;
  /// A variable's values at one of the dates, along x first and from the south.
  std::function<std::vector<double>(std::size_t date, std::size_t variable)> values;
  std::string time_unit{};
};

/// These two throw a FileError. This one has a band for each variable, at the first date.
void write_geotiff(const std::filesystem::path& file, const ExportedFields& fields);
/// By the CF conventions, over t, y and x.
void write_netcdf(const std::filesystem::path& file, const ExportedFields& fields);

}  // namespace ecotone
