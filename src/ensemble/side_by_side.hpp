// Noisy runs without space, as the cells of a line along which nothing moves. The ordinary
// splitting then takes them in vector lanes, and each has the path that it would have alone.
#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// Whether runs that differ in their seeds, and in the `varied` parameters, can lie side by side.
/// Those must be parameters that can be bound.
bool can_lie_side_by_side(const Problem& problem, const std::vector<std::string>& varied);

/// A run for each of the `seeds`, with its own `values` of the varied parameters. Each observable
/// then has a value in each cell.
Problem side_by_side(Problem problem, const std::vector<std::string>& varied,
                     std::vector<std::uint64_t> seeds,
                     const std::vector<std::vector<double>>& values);

/// Whether `side_by_side` has made it.
bool lies_side_by_side(const Problem& problem);

}  // namespace ecotone
