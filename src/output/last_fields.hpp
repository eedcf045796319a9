// The end of one of a sweep's runs, on its way from any rank to its file.
#pragma once

#include "grid/grid.hpp"
#include "output/records.hpp"

namespace ecotone {

/// Each variable has a value for each cell, along x first.
Json pack_fields(const Grid& grid, double date, const std::vector<std::vector<double>>& variables);

/// "fields/000012.h5"
std::string last_fields_name(std::size_t run, std::string_view ending = ".h5");

/// It has the layout of a snapshot.
void write_last_fields(const std::filesystem::path& file, const Json& packed,
                       const std::vector<std::string>& variables);

}  // namespace ecotone
