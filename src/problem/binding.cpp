#include "problem/binding.hpp"

#include "convolution/convolution.hpp"
#include "problem/chance.hpp"
#include "problem/forcing.hpp"
#include "problem/sampling.hpp"

namespace ecotone {
namespace {

Nodes ends_of(const Problem& problem) {
  Nodes ends;
  for (const auto& [lower, upper] : problem.extents) ends.insert(ends.end(), {lower, upper});
  return ends;
}

bool has_uniform_diffusion(const Movement& movement) {
  return movement.formula && !movement.varies_in_space;
}

Nodes bound_formulas(const Problem& problem) {
  Nodes formulas = ends_of(problem);
  for (const Movement& movement : problem.movements) {
    if (has_uniform_diffusion(movement)) formulas.push_back(movement.formula.value());
  }
  for (const Lag& lag : problem.model.lags) formulas.push_back(lag.formula);
  return formulas;
}

}  // namespace

bool stands_beside(const Model& model, const Nodes& formulas, Node parameter,
                   const Nodes& symbols) {
  const Graph& graph = model.graph;
  return graph.depends_on(graph.largest_parts_in(formulas, symbols, model.parameter_symbols()),
                          {parameter});
}

Binding::Binding(const Problem& problem, std::size_t parameter)
    : parameter_(parameter),
      numbers_(problem.model.graph, problem.model.parameter_symbols(), bound_formulas(problem)) {
  const Model& model = problem.model;
  const Node symbol = model.parameters[parameter].symbol;
  const auto uses_it = [&](const Nodes& formulas) {
    return model.graph.depends_on(joined(formulas, ends_of(problem)), {symbol});
  };
  for (std::size_t k = 0; k < problem.convolutions.size(); ++k) {
    if (uses_it({model.kernels[k].shape, model.kernels[k].reach})) kernels_.push_back(k);
  }
  for (std::size_t i = 0; i < problem.movements.size(); ++i) {
    const Movement& movement = problem.movements[i];
    if (movement.varies_in_space && uses_it({movement.formula.value()}))
      varied_diffusions_.push_back(i);
  }
  // The history is searched for switches as far back as the delays reach.
  Nodes delays;
  for (const Lag& lag : model.lags) delays.push_back(lag.formula);
  const Nodes formulas = joined(problem.ongoing_formulas(), problem.history);
  const auto decides_a_switch = [&] {
    Graph graph = model.graph;
    const Nodes deciders = deciders_of_switches(graph, problem);
    return graph.depends_on(deciders, {symbol});
  };
  moves_switches_ = problem.end > 0 &&
                    ((stands_beside(model, formulas, symbol, {model.time}) && decides_a_switch()) ||
                     (model.graph.depends_on(delays, {symbol}) &&
                      model.graph.depends_on(problem.history, {model.time})));
}

void Binding::bind(Problem& problem, double value) {
  Model& model = problem.model;
  model.parameters[parameter_].value = value;
  auto next = numbers_(model.parameter_values()).begin();
  for (std::size_t axis = 0; axis < problem.extents.size(); ++axis) {
    problem.grid.axes[axis].lower = *next++;
    problem.grid.axes[axis].upper = *next++;
  }
  for (Movement& movement : problem.movements) {
    if (has_uniform_diffusion(movement)) movement.diffusion = *next++;
  }
  for (Lag& lag : model.lags) lag.delay = *next++;
  for (const std::size_t k : kernels_)
    problem.convolutions[k] = std::make_shared<Convolution>(model, model.kernels[k], problem.grid);
  for (const std::size_t i : varied_diffusions_) {
    Movement& movement = problem.movements[i];
    movement.diffusion = extremes_of(problem, movement.formula.value()).greatest;
  }
  if (moves_switches_) find_switch_times(problem);
}

void take_bound_numbers(Problem& to, const Problem& from) {
  for (std::size_t k = 0; k < from.model.parameters.size(); ++k)
    to.model.parameters[k].value = from.model.parameters[k].value;
  for (std::size_t i = 0; i < from.movements.size(); ++i)
    to.movements[i].diffusion = from.movements[i].diffusion;
  to.grid.axes = from.grid.axes;
  to.model.lags = from.model.lags;
  to.convolutions = from.convolutions;
  to.switch_times = from.switch_times;
}

}  // namespace ecotone
