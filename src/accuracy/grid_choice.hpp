// Chooses the cells, the order, the sampling and the tolerance that a case leaves open.
//
// A ladder climbs from the coarsest grid that holds the case's features, until the error falls with
// a clear order and the accuracy is near. The run itself is then its last rung. The ladder has no
// noise, and a noisy case's step is chosen after its cells.
#pragma once

#include "accuracy/error_check.hpp"
#include "output/records.hpp"

namespace ecotone {

/// What the choice has found out about the error of the run that is to come.
struct Evidence {
  double end = 0;                        ///< It holds for a run of this length.
  std::optional<ErrorEstimate> known{};  ///< The ladder has made that very run.
  std::optional<Partner> partner{};      ///< Otherwise the run is to be compared with this.

  [[nodiscard]] Json record() const;
  static Evidence from_record(const Json& record);
};

struct GridChoice {
  std::vector<std::string> settings;  ///< As for --set.
  Case chosen;                        ///< The case with them.
  Evidence evidence;
};

/// For a case that `leaves_a_choice`. One that fails on every grid gets the last that was tried, so
/// that its run tells why. Throws Stopped.
GridChoice choose_grid(const Case& the_case, const RunContext& context);

/// The case with those settings, and with the warnings of its first reading.
Case with_choices(const Case& open, const std::vector<std::string>& settings);

/// The case itself where it leaves no choice, and otherwise the one that is chosen.
Case with_a_grid(const Case& the_case, const RunContext& context);

/// The coarsest cells that are tried for that domain: nearly square, and a few along each axis.
Resolution coarsest_grid(const Problem& problem);

}  // namespace ecotone
