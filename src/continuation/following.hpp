// Pseudo-arclength continuation: a step along the tangent, and Newton's method at right angles to
// it.
#pragma once

#include "continuation/curve.hpp"

namespace ecotone {

/// Goes one way from `start`, along its tangent. Only the second of the endings is set.
Branch follow(Curve& curve, const ContinuationPoint& start);

/// `other_way` goes against the tangent. It may be `curve` itself, unless following changes that.
Branch follow_both_ways(Curve& curve, Curve& other_way, const ContinuationPoint& start);

/// Two cycles have about the same period and extremes. Their meshes and phases may differ.
bool are_alike(const ContinuationPoint& a, const ContinuationPoint& b, double tolerance,
               const Column& least_sizes);
/// Whether `cycle` lies between two others on a branch, and if asked has their direction.
bool passes_the_cycle(const ContinuationPoint& a, const ContinuationPoint& b,
                      const ContinuationPoint& cycle, bool the_same_way = false);

/// Whether a branch of that kind, with the same unknowns, passes through `x`.
bool is_on_any(const std::vector<Branch>& branches, Branch::Kind kind, const Column& weights,
               const Column& x, std::optional<BifurcationType> bifurcation = {});

/// A point on the other branch through a branch point, at which `null` is the crossing root's
/// vector, with 0 for the parameter. `side` is 1 or -1.
std::optional<ContinuationPoint> switch_branch(Curve& curve, const ContinuationPoint& point,
                                               const Column& null, double side);

}  // namespace ecotone
