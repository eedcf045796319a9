#pragma once

#include "case/contents.hpp"
#include "case/diagnostics.hpp"

namespace ecotone {

/// What a case is read for. Each leaves out what it has no use for, and which may be wrong for its
/// parameters.
enum class Purpose {
  run,
  solving,       ///< The same, without the warnings and the texts, and with equilibria kept apart.
  member,        ///< The same as a run, without the warnings and the texts, and with the outcomes.
  restart,       ///< There is no start.
  analysis,      ///< There are only the equations and their space, without the maps' values.
  continuation,  ///< The same, where equilibrium() is refused.
  spatial_continuation,  ///< The same, with the maps and the habitat.
};

/// An expression that is asked of a solution. The entry's key names it.
struct ObservableRequest {
  /// Outside total(), a variable stands for its total. An `output` may only be linear in those.
  enum class Kind { output, of_totals, local };

  Entry expression;
  Kind kind = Kind::output;
};

/// From an assembled tree to a checked problem. Throws an InputError with all of `diagnostics`'
/// errors.
CaseContents read_contents(Entry root, const std::string& name, Purpose purpose,
                           Diagnostics& diagnostics, MapFiles files = {},
                           const std::optional<std::vector<ObservableRequest>>& requests = {});

}  // namespace ecotone
