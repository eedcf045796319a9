// Sobol's indices: the shares of an output's variance that a factor makes alone, and in all. The
// estimators are those of Saltelli and others (2010), and of Jansen (1999). Their intervals are
// from leaving out each stretch of the points in turn. Each stretch fills the gaps of the others,
// so those intervals err on the wide side.
#pragma once

#include "forecast/member_tables.hpp"

namespace ecotone {

/// The keys `sobol`, `mean` and `sd` of the record.
Json sobol_indices(const Members& members, const MemberTables& tables, Findings& findings);

}  // namespace ecotone
