// Whether the step or the grid biases an ensemble. Some members are run again with longer steps on
// wider cells, and with the same random numbers, so that their mean difference has little chance in
// it (as in Giles 2008). Where that shows a bias, or fails, finer runs settle it.
#pragma once

#include "accuracy/refinement.hpp"
#include "forecast/member_tables.hpp"

namespace ecotone {

/// Runs all blocks of some members, and gives each, from any thread but one at a time. Throws
/// Stopped.
using BlockRunner =
    std::function<void(const Members&, const std::function<void(std::size_t index, Block)>&)>;

/// The key `bias` of the record. It is null where the case is unchecked, or nothing could be
/// compared.
Json measure_the_bias(const Members& members, const MemberTables& tables, const BlockRunner& run,
                      Findings& findings);

}  // namespace ecotone
