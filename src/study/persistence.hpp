// ecotone persistence: whether some species grow when rare, and where that changes.
#pragma once

#include "ecotone/study/run.hpp"
#include "output/records.hpp"

namespace ecotone {

struct PersistenceRequest {
  std::string case_name;
  std::vector<std::string> overrides;
  std::vector<std::string> species;  ///< Without any, all that can be absent are rare together.
  std::vector<Variation> variations;
};

/// Nothing, if it was stopped. With a directory it saves the answer and its maps.
std::optional<Json> report_persistence(const PersistenceRequest& request,
                                       const RunOptions& options);

}  // namespace ecotone
