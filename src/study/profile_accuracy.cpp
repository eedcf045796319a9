#include "study/profile_accuracy.hpp"

#include "continuation/diagram.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

std::vector<const ContinuationPoint*> points_at_the_ends(const Diagram& diagram,
                                                         const Range& range) {
  std::vector<const ContinuationPoint*> points;
  for (const Branch& branch : diagram.branches) {
    for (const ContinuationPoint& point : branch.points) {
      if (point.value == range.lower || point.value == range.upper) points.push_back(&point);
    }
  }
  return points;
}

}  // namespace

double difference_of_diagrams(const Diagram& coarse, const Diagram& fine, const Range& range) {
  double greatest = 0;
  for (const Bifurcation& own : bifurcations_of(fine, range)) {
    double nearest = 1;
    for (const Bifurcation& other : bifurcations_of(coarse, range)) {
      if (other.point->bifurcation == own.point->bifurcation)
        nearest =
            std::min(nearest, std::abs(other.point->value - own.point->value) / range.width());
    }
    greatest = std::max(greatest, nearest);
  }
  constexpr double absent = 1e-6;  // Of a typical total.
  Column sizes = absent * fine.sizes.array() + tiny;
  for (const Branch& branch : fine.branches) {
    for (const ContinuationPoint& point : branch.points)
      sizes = sizes.cwiseMax(point.state.cwiseAbs());
  }
  for (const ContinuationPoint* own : points_at_the_ends(fine, range)) {
    double nearest = 1;
    for (const ContinuationPoint* other : points_at_the_ends(coarse, range)) {
      if (other->value == own->value)
        nearest = std::min(nearest,
                           (other->state - own->state).cwiseAbs().cwiseQuotient(sizes).maxCoeff());
    }
    greatest = std::max(greatest, nearest);
  }
  return greatest;
}

}  // namespace ecotone
