// What a cell takes of a formula that changes within it, where its centre will not do.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// domain.sampling = "average". It rewrites the starts, the history, the reactions and what events
/// set. Each part that depends on the position alone becomes a map of its means. A condition on the
/// position then weighs both of its outcomes by their shares of the cell.
/// Both return the parts that they have looked at, whose parameters can no longer be bound.
Nodes average_over_cells(Problem& problem);

/// domain.sampling = "subcell". It does the same, but only in the cells where a part jumps or is
/// steep, so that smooth fields keep their order. A drift is averaged there too, and diffusion
/// that uses a map harmonically. Round a hole in a disc or a sphere, diffusion has the flux of a
/// steady profile.
Nodes place_edges_within_cells(Problem& problem);

/// With edges placed, the diffusion coefficient on each face after a cell along `axis` that has an
/// edge between its two centres. Resistances add up along the axis, and conductances across it.
std::vector<std::pair<Cell, double>> diffusivities_across_edges(const Problem& problem,
                                                                Node formula, std::size_t axis);

/// Whether anything jumps or bends at a place that a cell's face need not meet.
bool has_edges(const Problem& problem);

}  // namespace ecotone
