// Eigen's special functions, compiled once.
#pragma once

namespace ecotone {

/// Unlike C's, it is safe among threads.
double log_gamma(double x);
double digamma(double x);

/// The value below which that share of a standard normal lies.
double normal_quantile(double share);

/// The half width of the central 95% of a standard normal.
inline constexpr double normal_half_width = 1.959963984540054;

/// The half width of the central 95% of Student's t. With infinite `degrees` it is the normal's.
double student_half_width(double degrees);

}  // namespace ecotone
