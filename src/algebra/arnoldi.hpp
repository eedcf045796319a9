// The greatest eigenvalues of a real operator, which is known only by its products.
#pragma once

#include <functional>

#include "algebra/linear_algebra.hpp"

namespace ecotone {

/// By falling modulus. Each vector has unit length.
struct RitzPairs {
  ComplexColumn values;
  ComplexMatrix vectors;
};

struct ArnoldiSettings {
  Index count;       ///< So many eigenvalues are wanted.
  Index vectors;     ///< The basis has so many, at least `count` + 2.
  Index restarts;    ///< The search ends after so many.
  double tolerance;  ///< It bounds each residual, relative to its eigenvalue.
};

/// All the estimates from one basis of up to so many vectors, without a restart. That suffices
/// where the eigenvalues fall quickly to zero.
Roots ritz_values(const std::function<Column(const Column&)>& product, const Column& start,
                  Index vectors);

/// Those of the wanted pairs that converge.
RitzPairs greatest_eigenpairs(const std::function<Column(const Column&)>& product,
                              const Column& start, const ArnoldiSettings& settings);

/// A start that no symmetry keeps from any eigenvector.
Column irregular_vector(Index size);

}  // namespace ecotone
