// The bifurcations of equilibria in a plane of two parameters.
#pragma once

#include "analysis/equilibrium.hpp"
#include "continuation/mode_curves.hpp"
#include "continuation/regions.hpp"
#include "support/finding.hpp"

namespace ecotone {

struct Plane {
  /// The points are those of a BifurcationCurve.
  std::vector<Branch> curves;
  std::vector<std::string_view> types;    ///< Each curve has one.
  std::vector<ContinuationPoint> points;  ///< They are of codimension two.
  ModeCurves modes;
  RegionMap regions;
  Findings notes;
};

/// Follows the curves that straight cuts through the plane meet. More cuts go where two regions
/// have no curve between them, which finds closed curves too.
Plane plane_of(const Problem& problem, const std::array<Range, 2>& ranges,
               const PartialState& near);

}  // namespace ecotone
