// Gathering branches into a diagram.
#pragma once

#include "continuation/curve.hpp"

namespace ecotone {

/// Follows the curve both ways from `start`, unless a branch of that kind passes through it.
void add_if_new(Diagram& diagram, Branch::Kind kind, Curve& curve,
                const std::optional<ContinuationPoint>& start,
                std::optional<BifurcationType> bifurcation = {});

/// Notes each change of stability that has no bifurcation, and leaves each note once.
void tidy_notes(Diagram& diagram);

std::vector<ContinuationPoint> points_of_type(const Branch& branch, BifurcationType type);

struct Bifurcation {
  std::size_t branch;
  const ContinuationPoint* point;
};

/// Each once, even where two branches have it, by rising parameter.
std::vector<Bifurcation> bifurcations_of(const Diagram& diagram, const Range& range);

/// One branch alone cannot tell a fold from the turn of a pitchfork, where another branch crosses,
/// or from a cusp, where it does not turn back.
void rename_false_folds(Diagram& diagram, const Range& range);

}  // namespace ecotone
