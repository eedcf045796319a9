// Which branches are followed.
#pragma once

#include "analysis/equilibrium.hpp"
#include "continuation/branch.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// The equilibria found at several values, the branches that cross theirs, and the cycles from
/// their Hopf points.
Diagram local_diagram(const Problem& problem, const Range& range, const PartialState& near);

/// On a line: the steady states reached from each coexistence equilibrium and from `start`, which
/// has each cell's variables in turn, and the branches that cross theirs. Each point's `unknowns`
/// end up as its cells' centres and then each cell's variables.
Diagram spatial_diagram(const Problem& problem, const Range& range,
                        const std::optional<Column>& start);

struct Bifurcation {
  std::size_t branch;
  const ContinuationPoint* point;
};

/// Each once, even where two branches have it, by rising parameter.
std::vector<Bifurcation> bifurcations_of(const Diagram& diagram, const Range& range);

}  // namespace ecotone
