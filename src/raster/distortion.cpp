#include "raster/distortion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numbers>
#include <numeric>

#include "ecotone/support/errors.hpp"
#include "raster/projection.hpp"

namespace ecotone {
namespace {

using Geocentric = std::array<double, 3>;

// On the ellipsoid of WGS 84, in metres.
Geocentric geocentric(double longitude, double latitude) {
  constexpr double radius = 6378137;
  constexpr double eccentricity_squared = 6.69437999014e-3;
  const double lambda = longitude * std::numbers::pi / 180;
  const double phi = latitude * std::numbers::pi / 180;
  const double normal = radius / std::sqrt(1 - eccentricity_squared * std::pow(std::sin(phi), 2));
  return {normal * std::cos(phi) * std::cos(lambda), normal * std::cos(phi) * std::sin(lambda),
          normal * (1 - eccentricity_squared) * std::sin(phi)};
}

// The semi-axes of Tissot's ellipse are the roots of the eigenvalues of the metric [E F; F G].
double distortion_at(const Reprojection& to_degrees, double x, double y, double metres) {
  constexpr double step = 100;
  std::vector<double> xs{x, x + step / metres, x};
  std::vector<double> ys{y, y, y + step / metres};
  to_degrees.move(xs, ys);
  const auto side = [&](std::size_t k) {
    Geocentric to = geocentric(xs[k], ys[k]);
    std::ranges::transform(to, geocentric(xs[0], ys[0]), to.begin(),
                           [](double a, double b) { return (a - b) / step; });
    return to;
  };
  const auto dot = [](const Geocentric& a, const Geocentric& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  const double e = dot(side(1), side(1));
  const double g = dot(side(2), side(2));
  const double spread = std::hypot((e - g) / 2, dot(side(1), side(2)));
  return std::sqrt(std::max((e + g) / 2 + spread, 1 / ((e + g) / 2 - spread)));
}

double measure_distortion(const MapPlace& place) try {
  constexpr int points = 7;
  const Reprojection to_degrees(place.crs, crs_called("EPSG:4326"));
  const double metres = facts_about(place.crs).metres;
  double greatest = 1;
  for (int k = 0; k < points * points; ++k) {
    const auto along = [&](std::size_t axis, int index) {
      return std::lerp(place.ends[axis][0], place.ends[axis][1], (index + 0.5) / points);
    };
    greatest = std::fmax(
        greatest, distortion_at(to_degrees, along(0, k % points), along(1, k / points), metres));
  }
  return greatest;
} catch (const InputError&) {
  return 1;
}

}  // namespace

// Each run of a sweep asks again, and PROJ's search takes longer than a small run.
double distortion_within(const MapPlace& place) {
  static std::mutex mutex;
  static std::optional<std::pair<MapPlace, double>> last;
  const std::scoped_lock lock(mutex);
  if (!last || last->first.ends != place.ends || last->first.crs != place.crs)
    last = {place, place.crs.empty() ? 1 : measure_distortion(place)};
  return last->second;
}

std::string projection_for(const MapPlace& place) {
  std::vector longitude{std::midpoint(place.ends[0][0], place.ends[0][1])};
  std::vector latitude{std::midpoint(place.ends[1][0], place.ends[1][1])};
  Reprojection(place.crs, crs_called("EPSG:4326")).move(longitude, latitude);
  if (std::isnan(longitude[0])) throw InputError("lies off the Earth; check its crs");
  const double east = std::remainder(longitude[0], 360);
  const int zone = std::min(static_cast<int>((east + 180) / 6) + 1, 60);
  std::string utm = fmt::format("EPSG:{}", (latitude[0] < 0 ? 32700 : 32600) + zone);
  const MapPlace in_the_zone{Reprojection(place.crs, crs_called(utm)).bounds_of(place.ends),
                             crs_called(utm)};
  if (measure_distortion(in_the_zone) <= fitting_distortion) return utm;
  return fmt::format("+proj=laea +lat_0={:.0f} +lon_0={:.0f} +datum=WGS84", latitude[0], east);
}

}  // namespace ecotone
