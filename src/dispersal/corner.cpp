#include "dispersal/corner.hpp"

#include <cmath>

#include "expression/term.hpp"
#include "problem/breakpoints.hpp"

namespace ecotone {
namespace {

Evaluator value_and_rate_at(const Problem& problem, std::size_t variable,
                            std::array<std::size_t, 2> ends, std::size_t offset) {
  Model model = problem.model.without_delays();
  Graph& graph = model.graph;
  Nodes values = model.state();
  for (std::size_t i = 0; i < values.size(); ++i) {
    std::vector<Term> fixed;
    for (const std::size_t axis : {0, 1}) {
      const Boundary& side = problem.movements[i].ends[axis][ends[axis]];
      if (side.kind == Boundary::Kind::fixed_value) fixed.push_back({&graph, side.value});
    }
    if (fixed.empty() || problem.movements[i].diffusion == 0) continue;
    values[i] = (0.5 * (fixed.front() + fixed.back())).node;
  }
  Nodes map_values;
  for (const auto& map : problem.maps) map_values.push_back(graph.constant((*map)[0][offset]));
  const Nodes rate =
      graph.substitute({model.variables[variable].equation}, joined(model.state(), model.maps),
                       joined(values, map_values));
  Evaluator evaluator(
      graph, joined({model.time}, model.state(), model.position, model.parameter_symbols()),
      {values[variable], rate.front()});
  std::vector<double> inputs(1 + values.size());
  for (const std::size_t axis : {0, 1}) inputs.push_back(problem.grid.axes[axis].face(ends[axis]));
  evaluator(joined(inputs, model.parameter_values()));
  return evaluator;
}

}  // namespace

Corner::Corner(const Problem& problem, std::size_t variable, std::array<std::size_t, 2> ends)
    : offset_(Layout(problem.grid)
                  .offset({ends[0] * (problem.grid.columns() - 1),
                           ends[1] * (problem.grid.rows() - 1)})),
      value_and_rate_(value_and_rate_at(problem, variable, ends, offset_)),
      inputs_(1 + problem.model.variables.size()) {}

double Corner::increment(const Fields& fields, double start, double dt) {
  for (std::size_t i = 1; i < inputs_.size(); ++i) inputs_[i] = fields[i - 1][offset_];
  const auto at = [&](double share, std::size_t output) {
    inputs_[0] = start + share * dt + (1 - 2 * share) * nudge_at(start + dt);
    return value_and_rate_(inputs_)[output];
  };
  const double increment = at(1, 0) - at(0, 0) - dt * at(0.5, 1);
  // A rate such as u log(u) has no value at an absorbing corner, but tends to zero there.
  return std::isfinite(increment) ? increment : 0;
}

}  // namespace ecotone
