#include "problem/chance.hpp"

#include "expression/switches.hpp"
#include "problem/forcing.hpp"
#include "problem/random_drivers.hpp"

namespace ecotone {
namespace {

// A delay makes more readers of the same driver.
Nodes random_readers_in(const Graph& graph, const Nodes& formulas) {
  Nodes readers = graph.parts_with(Op::driver, formulas);
  std::erase_if(readers, [&](Node node) { return !graph.driver_of(graph[node])->is_random(); });
  return readers;
}

}  // namespace

Nodes random_landscapes(const Problem& problem) {
  const Graph& graph = problem.model.graph;
  Nodes found = problem.randoms;
  std::erase_if(found, [&](Node node) { return graph.driver_of(graph[node])->length() == 0; });
  return found;
}

bool is_driven_by_chance(const Problem& problem) {
  const Model& model = problem.model;
  return problem.has_noise() ||
         model.graph.depends_on(random_readers_in(model.graph, problem.ongoing_formulas()),
                                {model.time});
}

bool uses_the_time_itself(const Graph& graph, const Model& model, Node formula) {
  return std::ranges::binary_search(graph.parts_of({formula}, random_readers_in(graph, {formula})),
                                    model.time);
}

Nodes deciders_of_switches(Graph& graph, const Problem& problem) {
  const Model& model = problem.model;
  const Nodes formulas = joined(problem.ongoing_formulas(), problem.history);
  const Nodes known = joined({model.time}, model.parameter_symbols());
  Nodes deciders;
  for (const Switch& found : switches_in(graph, formulas)) {
    if (graph.uses_only(found.gap, known) && graph.depends_on({found.gap}, {model.time}))
      deciders.push_back(found.gap);
  }
  for (const Sharpening& part : sharpenings_in(graph, formulas)) {
    if (uses_the_time_itself(graph, model, part.argument))
      deciders = joined(deciders, graph.largest_parts_in({part.node}, {model.time}, known),
                        Nodes{part.argument});
  }
  return deciders;
}

bool switches_by_chance(const Problem& problem) {
  if (problem.randoms.empty()) return false;
  Graph graph = problem.model.graph;
  const Nodes deciders = deciders_of_switches(graph, problem);
  return !random_readers_in(graph, deciders).empty();
}

void renew_the_weather(Problem& problem) {
  Graph& graph = problem.model.graph;
  for (const Node reader : problem.randoms) {
    const auto last = std::dynamic_pointer_cast<const RandomDriver>(graph.driver_of(graph[reader]));
    graph.replace_driver(
        reader, std::make_shared<RandomWeather>(last->name(), last->clock(), problem.seeds));
  }
}

bool bind_seed(Problem& problem, std::uint64_t seed) {
  if (!random_landscapes(problem).empty()) return false;
  problem.seeds = {seed};
  for (Draw& draw : problem.draws) {
    if (!draw.name.empty()) draw.stream = {seed, draw.name};
  }
  renew_the_weather(problem);
  if (switches_by_chance(problem)) find_switch_times(problem);
  return true;
}

}  // namespace ecotone
