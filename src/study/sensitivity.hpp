#pragma once

#include "ecotone/study/run.hpp"
#include "output/records.hpp"

namespace ecotone {

/// The derivatives of an `expression` at the end of the run, as sensitivity.json has them. Without
/// `keys` they are by each parameter and initial value that has one. It writes a folder, with their
/// course in time, only if the options name one. Throws Stopped.
Json sensitivity_of(const Case& the_case, const std::string& expression,
                    const std::vector<std::string>& keys, const RunOptions& options);

/// Its keys `value`, `derivatives`, `elasticities` and `at`, where those can be had.
Json derivatives_if_any(const Case& the_case, const std::string& expression,
                        const std::vector<std::string>& keys, const RunOptions& options);

}  // namespace ecotone
