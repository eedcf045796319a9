#include "inference/likelihood_profile.hpp"

#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

// So far off, a parameter has no end: for a logarithm, that is a factor of a million.
constexpr double farthest = 13.8;

struct ProfilePoint {
  double distance = 0;
  double depth = 0;
  Column coordinates;
};

double distance_at(double depth, const ProfilePoint& a, const ProfilePoint& b) {
  return a.distance + (depth - a.depth) * (b.distance - a.distance) / (b.depth - a.depth);
}

}  // namespace

HalfProfile follow_profile(LikelihoodSearch& search, const FitProblem& problem, const FitPoint& top,
                           const Uncertainty& uncertainty, Index parameter, double way) {
  constexpr int most_points = 30;
  constexpr double stride = last_depth / 3;
  constexpr double clearly_higher = 0.01;
  const FreeParameter& free = problem.free[parameter];
  const double nearness = std::max(wanted_nearness(problem), 1e-4) * 10;
  const double origin = top.coordinates[parameter];
  const double bound = free.bounds[way < 0 ? 0 : 1];
  const double reach = std::min(std::abs(free.coordinate_of(bound) - origin),
                                free.is_logarithmic ? farthest : std::exp(farthest));
  const double error = uncertainty.error_of(parameter);

  // The first guess follows the covariance, and later ones the last two points.
  ProfilePoint inside{0, 0, top.coordinates};
  ProfilePoint earlier{-std::min(error, 1.0), -1, top.coordinates};
  if (std::isfinite(error))
    earlier.coordinates +=
        way * earlier.distance * uncertainty.covariance.col(parameter) / (error * error);
  std::optional<ProfilePoint> outside;
  double failed_at = HUGE_VAL;
  HalfProfile profile;
  for (int count = 0; count < most_points; ++count) {
    const double last_stride = inside.distance - earlier.distance;
    const double aim = std::min(inside.depth + 1.1 * stride, last_depth + nearness);
    double distance = inside.depth > earlier.depth ? distance_at(aim, earlier, inside) : HUGE_VAL;
    distance = std::min(
        {distance, inside.distance + 3 * last_stride, (inside.distance + failed_at) / 2, reach});
    if (outside) {
      const double width = outside->distance - inside.distance;
      distance = count % 4 == 3 && count > 6 ? inside.distance + width / 2
                                             : distance_at(last_depth, inside, *outside);
      if (std::min(last_depth - inside.depth, outside->depth - last_depth) < 10 * nearness ||
          width < 1e-3 * inside.distance) {
        profile.end = free.value_at(origin + way * distance_at(last_depth, inside, *outside));
        break;
      }
    } else if (inside.distance >= reach) {
      profile.end = bound;
      break;
    }
    const ProfilePoint& other = outside ? *outside : earlier;
    Column start = inside.coordinates +
                   (other.coordinates - inside.coordinates) *
                       ((distance - inside.distance) / (other.distance - inside.distance));
    start[parameter] = origin + way * distance;
    try {
      const FitPoint found = search.maximise(start, nearness, parameter).point;
      const double fall = top.misfit.log_likelihood - found.misfit.log_likelihood;
      profile.points.push_back({free.value_at(start[parameter]), found.misfit.log_likelihood});
      if (fall < -clearly_higher) profile.higher = found.coordinates;
      const ProfilePoint point{distance, std::sqrt(2 * std::max(fall, 0.0)), found.coordinates};
      if (point.depth >= last_depth) {
        outside = point;
      } else {
        earlier = std::exchange(inside, point);
      }
    } catch (const Error&) {
      failed_at = distance;
      outside.reset();
    }
  }
  return profile;
}

}  // namespace ecotone
