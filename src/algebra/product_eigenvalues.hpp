// The eigenvalues of a product of matrices, each to its own relative accuracy, however far apart
// they lie. Sweeps of QR factors bring all the matrices to a periodic Schur form, so the product is
// only ever formed of blocks whose eigenvalues are alike in size.
#pragma once

#include "algebra/linear_algebra.hpp"

namespace ecotone {

/// Their logarithms. The first of the `factors` acts first. There are none if one is not finite.
Roots log_eigenvalues_of_product(const std::vector<Matrix>& factors);

}  // namespace ecotone
