#include "delay/lookup.hpp"

#include <set>

namespace ecotone {

std::vector<std::size_t> delayed_species(const Model& model) {
  std::set<std::size_t> species;
  for (const Lag& lag : model.lags) species.insert(lag.variable);
  return {species.begin(), species.end()};
}

double remembered_span(const Problem& problem) {
  double span = 0;
  for (const double delay : problem.model.delays()) {
    if (delay <= problem.end + 2 * problem.nudge(problem.end)) span = delay;
  }
  return span;
}

}  // namespace ecotone
