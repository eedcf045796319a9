// Pseudo-arclength continuation: a step along the tangent, and Newton's method at right angles to
// it.
#pragma once

#include "continuation/curve.hpp"

namespace ecotone {

/// Goes one way from `start`, along its tangent. Only the second of the endings is set.
Branch follow(Curve& curve, const ContinuationPoint& start);

/// Goes both ways.
Branch follow_both_ways(Curve& curve, const ContinuationPoint& start);

/// Whether a branch of that kind, with the same unknowns, passes through `x`.
bool is_on_any(const std::vector<Branch>& branches, Branch::Kind kind, const Column& weights,
               const Column& x);

/// A point on the other branch through a branch point, at which `null` is the crossing root's
/// vector, with 0 for the parameter. `side` is 1 or -1.
std::optional<ContinuationPoint> switch_branch(Curve& curve, const ContinuationPoint& point,
                                               const Column& null, double side);

}  // namespace ecotone
