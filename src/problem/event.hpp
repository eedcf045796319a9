#pragma once

#include <optional>
#include <string>
#include <vector>

#include "expression/graph.hpp"

namespace ecotone {

/// A sudden change of the species, or the end of the run. One that does neither is only reported.
struct Event {
  struct Change {
    std::size_t species;
    Node formula;  ///< It gives the new value in a cell, from the state before the event.
  };

  std::string name;
  std::vector<double> times{};  ///< They rise, and lie within the run.
  /// The event comes each time that this turns true. It has one value for the whole domain.
  std::optional<Node> condition{};
  std::vector<Change> changes{};
  bool stops = false;
  double interval = 0;  ///< Its times repeat after this, unless they are a list.
  double first = 0;     ///< They repeat from this time on, which may lie beyond the run.
  /// By how much each perturbation delays each of `times`. It is empty if none does.
  std::vector<std::vector<double>> shifts{};
};

}  // namespace ecotone
