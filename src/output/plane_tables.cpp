#include "output/plane_tables.hpp"

#include <fmt/format.h>

#include "continuation/bifurcation_curve.hpp"
#include "output/files.hpp"
#include "output/table_header.hpp"

namespace ecotone {

void write_plane(const std::filesystem::path& folder, const Plane& plane, const Model& model,
                 const std::array<Range, 2>& ranges, const std::array<std::string, 2>& keys) {
  const auto header = [&](std::string_view own) {
    return TableHeader().add_users({keys[0], keys[1]}).add_own(own);
  };
  std::string curves = header("curve,type,bifurcation,k").add_users(model.variable_names()).line();
  for (std::size_t index = 0; index < plane.curves.size(); ++index) {
    for (const ContinuationPoint& point : plane.curves[index].points) {
      const auto [first, second] = values_at(point);
      curves += fmt::format("{},{},{},{},{},{}", first, second, index + 1, plane.types[index],
                            name_of(point.bifurcation), point.wavenumber.value_or(0));
      for (const double value : point.state) curves += fmt::format(",{}", value);
      curves += "\n";
    }
  }
  write_text(folder / "curves.csv", curves);

  std::string regions = header("region,name").line();
  for (int cell = 0; const Region region : plane.regions.cells) {
    regions +=
        fmt::format("{:.12g},{:.12g},{},{}\n", RegionMap::centre(ranges[0], cell % RegionMap::side),
                    RegionMap::centre(ranges[1], cell / RegionMap::side), name_of(kind_of(region)),
                    name_of(region));
    ++cell;
  }
  write_text(folder / "regions.csv", regions);
}

}  // namespace ecotone
