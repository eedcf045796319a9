// domain.map and domain.crs.
#include <fmt/format.h>

#include <cmath>

#include "case/read_maps.hpp"
#include "ecotone/support/errors.hpp"
#include "raster/distortion.hpp"
#include "raster/projection.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// The points keep about their area.
void project(Site& site, const std::string& crs) {
  const auto [x, y] = site.place.ends;
  if (site.place.crs.empty() && std::max(-x[0], x[1]) <= 361 && std::max(-y[0], y[1]) <= 91)
    throw InputError(
        "has no coordinate system, and may be in degrees; give the map its own, as in crs = "
        "\"EPSG:4326\"");
  if (!are_one_crs(site.place.crs, crs)) {
    const auto area_of = [](const auto& ends) {
      return (ends[0][1] - ends[0][0]) * (ends[1][1] - ends[1][0]);
    };
    const double before = area_of(site.place.ends);
    site.place.ends = Reprojection(site.place.crs, crs).bounds_of(site.place.ends);
    const double side =
        std::sqrt(site.spacing[0] * site.spacing[1] * area_of(site.place.ends) / before);
    if (!std::isfinite(side))
      throw InputError("lies beyond the reach of domain.crs; choose another");
    site.spacing.fill(to_decimal(side, 2));
  }
  site.place.crs = crs;
}

Site site_of(const Reading& reading, const Entry& map, const Entry& file) {
  const Raster& raster = reading.files.raster(file.text, read_raster_choice(reading, map));
  if (!raster.place || raster.rows == 1)
    throw InputError(
        "has no coordinates in a plane; give domain.x and domain.y in place of domain.map" +
        (raster.warnings.empty() ? "" : ". It " + raster.warnings.back()));
  Site site{&raster, *raster.place, {}};
  const std::array counts{raster.columns, raster.rows};
  for (std::size_t axis = 0; axis < 2 && !raster.cover; ++axis)
    site.spacing[axis] =
        (site.place.ends[axis][1] - site.place.ends[axis][0]) / static_cast<double>(counts[axis]);
  if (const Entry* entry = reading.section("domain").find("crs")) {
    const std::string crs = crs_called(entry->text);
    if (crs.empty() || facts_about(crs).is_in_degrees) {
      reading.diagnostics.error(
          entry->origin,
          "domain.crs must be a projected coordinate system; write a code such as \"EPSG:32633\"");
      return site;
    }
    project(site, crs);
  }
  if (facts_about(site.place.crs).is_in_degrees) {
    throw InputError(
        fmt::format("is in degrees, which are no unit of length; add domain.crs = \"{}\", which "
                    "fits it and is in metres, or another projection",
                    projection_for(site.place)));
  }
  return site;
}

}  // namespace

void warn_of_distortion(const Reading& reading) {
  const Grid& grid = reading.problem.grid;
  const MapPlace place{
      {{{grid.axes[0].lower, grid.axes[0].upper}, {grid.axes[1].lower, grid.axes[1].upper}}},
      grid.crs};
  const Origin& origin = reading.section("domain").find("map")->origin;
  const auto lock = reading_maps();
  const double distortion = distortion_within(place);
  if (distortion <= fitting_distortion) return;
  try {
    const std::string better = projection_for(place);
    const bool is_the_best = are_one_crs(crs_called(better), grid.crs);
    reading.diagnostics.warn(
        origin, {code::map_distorted,
                 fmt::format("the projection, {}, stretches or shrinks lengths in this domain by a "
                             "factor of up to {:.3g}; {}",
                             facts_about(grid.crs).name, distortion,
                             is_the_best ? "no flat map of so large a domain is much better"
                                         : fmt::format("set domain.crs = \"{}\"", better)),
                 is_the_best ? Finding::Remedy() : Finding::Remedy{{"domain.crs", better}},
                 {{"distortion", distortion}}});
  } catch (const InputError& error) {
    reading.diagnostics.warn(origin,
                             {code::map_distorted, fmt::format("the domain {}", error.what())});
  }
}

void read_site(const Reading& reading) {
  const Entry* entry = reading.section("domain").find("map");
  if (entry == nullptr) return;
  const Entry* map = reading.section("maps").find(entry->text);
  const Entry* file = map != nullptr ? map->find("file") : nullptr;
  const std::size_t earlier_errors = reading.diagnostics.error_count();
  if (file == nullptr) {
    reading.diagnostics.error(
        entry->origin,
        fmt::format("domain.map must name one of the [maps]; {}",
                    suggest(entry->text, reading.section("maps").keys(),
                            "write map = \"cover\", with cover = \"cover.tif\" there")));
  } else {
    try {
      const auto lock = reading_maps();
      reading.site = site_of(reading, *map, *file);
    } catch (const InputError& error) {
      reading.diagnostics.error(
          entry->origin, fmt::format("{}, the file of domain.map, {}", file->text, error.what()));
    }
  }
  if (reading.diagnostics.error_count() > earlier_errors) reading.diagnostics.throw_if_errors();
}

}  // namespace ecotone
