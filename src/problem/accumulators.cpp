#include "problem/accumulators.hpp"

#include <algorithm>
#include <utility>

#include "problem/features.hpp"
#include "problem/forcing.hpp"

namespace ecotone {

Problem with_accumulators(Problem problem) {
  Model& model = problem.model;
  std::vector<Accumulator> all = std::exchange(problem.observables.accumulators, {});
  std::ranges::reverse(all);
  Nodes users = problem.observables.formulas();
  const auto place = static_cast<std::ptrdiff_t>(model.species_count());
  for (const Accumulator& next : all) {
    if (!model.graph.depends_on(users, {next.symbol})) continue;
    users.push_back(next.rate);
    model.variables.insert(model.variables.begin() + place, {.name = "a cumulative()",
                                                             .symbol = next.symbol,
                                                             .equation = next.rate,
                                                             .is_signed = true,
                                                             .is_follower = true});
    problem.movements.emplace(problem.movements.begin() + place)
        ->ends.resize(problem.grid.axes.size());
    for (Nodes* start : {&problem.initial, &problem.history})
      start->insert(start->begin() + place, model.graph.constant(0));
    ++problem.accumulated_species;
  }
  if (problem.accumulated_species == 0) return problem;
  find_switch_times(problem);
  if (Features(problem).has(Feature::convolutions) && problem.is_splittable)
    problem.forgo_the_splitting();
  return problem;
}

}  // namespace ecotone
