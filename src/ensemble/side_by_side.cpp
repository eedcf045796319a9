#include "ensemble/side_by_side.hpp"

#include <utility>

#include "problem/binding.hpp"
#include "problem/chance.hpp"

namespace ecotone {
namespace {

constexpr const char* lanes_axis = "lanes";

template <class ValueOf>
void give_each_cell_its_own(Problem& problem, Node symbol, const ValueOf& value_of) {
  auto field = std::make_shared<Fields>(Layout(problem.grid), 1);
  for (std::size_t lane = 0; lane < problem.seeds.size(); ++lane)
    (*field)[0][lane] = value_of(lane);
  problem.model.maps.push_back(symbol);
  problem.maps.push_back(std::move(field));
}

// Random weather then reads its cell's seed, by x.
void give_each_cell_its_weather(Problem& problem) {
  Model& model = problem.model;
  Graph& graph = model.graph;
  renew_the_weather(problem);
  const auto place = [&](Node& formula) {
    formula = graph.substitute({formula}, {}, {}, [&](Graph::Entry& entry) {
      if (reads_a_driver(entry.op) && graph.driver_of(entry)->is_random())
        entry.slots[1] = model.position[0];
    })[0];
  };
  for (Variable& variable : model.variables) place(variable.equation);
  for (Movement& movement : problem.movements)
    movement.visit_formulas([&](Node& formula, bool /*is_on_a_boundary*/) { place(formula); });
  for (Nodes* start : {&problem.initial, &problem.history}) std::ranges::for_each(*start, place);
  for (Event& event : problem.events) {
    for (Event::Change& change : event.changes) place(change.formula);
  }
  problem.observables.visit_formulas(place);
}

}  // namespace

// All cells have the same steps, so nothing may interrupt one run alone.
bool can_lie_side_by_side(const Problem& problem, const std::vector<std::string>& varied) {
  const Model& model = problem.model;
  const auto interrupts = [](const Event& event) { return event.condition || event.stops; };
  if (!problem.grid.axes.empty() || !problem.has_noise() ||
      std::ranges::any_of(problem.events, interrupts) || switches_by_chance(problem))
    return false;
  Nodes delays;
  for (const Lag& lag : model.lags) delays.push_back(lag.formula);
  return std::ranges::none_of(varied, [&](const std::string& name) {
    const auto own = std::ranges::find(model.parameters, name, &Parameter::name);
    return model.graph.depends_on(delays, {own->symbol}) ||
           Binding(problem, own - model.parameters.begin()).moves_switches();
  });
}

Problem side_by_side(Problem problem, const std::vector<std::string>& varied,
                     std::vector<std::uint64_t> seeds,
                     const std::vector<std::vector<double>>& values) {
  Model& model = problem.model;
  problem.grid.axes = {{lanes_axis, 0, static_cast<double>(seeds.size()), seeds.size()}};
  problem.seeds = std::move(seeds);
  model.position = {model.graph.symbol()};
  for (Movement& movement : problem.movements) {
    Movement still;
    still.ends.resize(1);
    still.noise = std::move(movement.noise);
    movement = std::move(still);
  }
  for (std::size_t k = 0; k < varied.size(); ++k) {
    const auto own = std::ranges::find(model.parameters, varied[k], &Parameter::name);
    give_each_cell_its_own(problem, own->symbol, [&](std::size_t lane) { return values[lane][k]; });
    model.parameters.erase(own);
  }
  for (Draw draw : std::exchange(problem.draws, {})) {
    give_each_cell_its_own(problem, draw.symbol, [&](std::size_t lane) {
      draw.stream = {problem.seeds[lane], draw.name};
      return draw.at(0);
    });
  }
  if (!problem.randoms.empty()) give_each_cell_its_weather(problem);
  for (auto* list : {&problem.observables.wanted, &problem.observables.watched}) {
    for (Observable& observable : *list) observable.is_local = true;
  }
  return problem;
}

bool lies_side_by_side(const Problem& problem) {
  return !problem.grid.axes.empty() && problem.grid.axes[0].name == lanes_axis;
}

}  // namespace ecotone
