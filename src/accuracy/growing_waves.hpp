// Grids that are too coarse for a Turing pattern all stay uniform, and agree. No comparison of them
// can see that, so the equations are asked.
#pragma once

#include "accuracy/solution_norm.hpp"

namespace ecotone {

/// By what factor the cells of `run` must grow to hold the waves that would grow where it has come
/// to rest. It is at most 1 where they do, or where the ground or the seasons leave no one answer.
double refinement_for_growing_waves(const Problem& problem, const SampledSolution& run,
                                    const SolutionNorm& norm);

}  // namespace ecotone
