#pragma once

#include <functional>

#include "algebra/linear_algebra.hpp"

namespace ecotone {

/// The eigenvalues of a large matrix A that are not stable, and the next two, by shift and invert.
/// `inverse(x)` is (A - shift)⁻¹ x, with a positive shift of about the size of those eigenvalues.
/// Each is good to a small part of its real part. Throws a NumericalError where there are too many.
Roots rightmost_eigenvalues(const std::function<Column(const Column&)>& inverse, Index size,
                            double shift);

}  // namespace ecotone
