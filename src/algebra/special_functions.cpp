#include "algebra/special_functions.hpp"

#include <unsupported/Eigen/SpecialFunctions>

#include "support/roots.hpp"

namespace ecotone {

double log_gamma(double x) { return Eigen::numext::lgamma(x); }
double digamma(double x) { return Eigen::numext::digamma(x); }
double normal_quantile(double share) { return Eigen::numext::ndtri(share); }

double student_half_width(double degrees) {
  constexpr double outside = 0.05;
  constexpr double as_good_as_infinite = 1e6;
  const auto is_within = [&](double t) {
    return outside < (degrees > as_good_as_infinite
                          ? std::erfc(t / std::sqrt(2.0))
                          : Eigen::numext::betainc(degrees / 2, 0.5, degrees / (degrees + t * t)));
  };
  return bisect(is_within, 1, 1e3);
}

}  // namespace ecotone
