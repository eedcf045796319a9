// A size for each variable at which the terms of the equations are most alike, by least squares in
// their logarithms. It follows any change of units, so searches and tolerances can be set by it.
#pragma once

#include "algebra/linear_algebra.hpp"
#include "model/model.hpp"

namespace ecotone {

/// It is 1 where the equations set no size.
Column natural_sizes(const Model& model);

}  // namespace ecotone
