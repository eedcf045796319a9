#include "output/plane_tables.hpp"

#include <fmt/core.h>

#include "continuation/bifurcation_curve.hpp"
#include "output/files.hpp"

namespace ecotone {

void write_plane(const std::filesystem::path& folder, const Plane& plane, const Model& model,
                 const std::array<Range, 2>& ranges, const std::array<std::string, 2>& keys) {
  std::string curves = fmt::format("{},{},curve,type,bifurcation,k", keys[0], keys[1]);
  for (const Variable& variable : model.variables) curves += "," + variable.name;
  for (std::size_t index = 0; index < plane.curves.size(); ++index) {
    for (const ContinuationPoint& point : plane.curves[index].points) {
      const auto [first, second] = values_at(point);
      curves += fmt::format("\n{},{},{},{},{},{}", first, second, index + 1, plane.types[index],
                            name_of(point.bifurcation), point.wavenumber.value_or(0));
      for (const double value : point.state) curves += fmt::format(",{}", value);
    }
  }
  write_text(folder / "curves.csv", curves + "\n");

  std::string regions = fmt::format("{},{},region\n", keys[0], keys[1]);
  for (int cell = 0; const Region region : plane.regions.cells) {
    regions +=
        fmt::format("{:.12g},{:.12g},{}\n", RegionMap::centre(ranges[0], cell % RegionMap::side),
                    RegionMap::centre(ranges[1], cell / RegionMap::side), name_of(region));
    ++cell;
  }
  write_text(folder / "regions.csv", regions);
}

}  // namespace ecotone
