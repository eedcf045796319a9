#include "solver/reaction.hpp"

#include "expression/term.hpp"
#include "solver/sampling.hpp"

namespace ecotone {
namespace {

Kernel compile_step(const Model& model, const Nodes& used_axes) {
  Graph graph = model.graph;
  const Term start{&graph, graph.symbol()};
  const Term duration{&graph, graph.symbol()};
  const Nodes state = model.state();
  const auto term = [&](Node node) { return Term{&graph, node}; };
  const auto moved = [&](Term time, const Nodes& rates) {
    Nodes values;
    for (std::size_t i = 0; i < state.size(); ++i) {
      values.push_back((term(state[i]) + time * term(rates[i])).node);
    }
    return values;
  };
  const auto rates = [&](Term time, const Nodes& values) {
    return graph.substitute(model.equations(), joined({model.time}, state),
                            joined({time.node}, values));
  };

  const Term half = 0.5 * duration;
  const Nodes k1 = rates(start, state);
  const Nodes k2 = rates(start + half, moved(half, k1));
  const Nodes k3 = rates(start + half, moved(half, k2));
  const Nodes k4 = rates(start + duration, moved(duration, k3));
  Nodes sums;
  for (std::size_t i = 0; i < state.size(); ++i) {
    sums.push_back((term(k1[i]) + 2 * (term(k2[i]) + term(k3[i])) + term(k4[i])).node);
  }
  const Nodes results = moved(duration / duration.number(6), sums);
  return {graph,
          {.varying = joined(state, used_axes),
           .uniform = joined({start.node, duration.node}, model.parameter_symbols()),
           .outputs = results}};
}

}  // namespace

Nodes axes_in_equations(const Model& model) {
  Nodes used;
  for (const Node axis : model.position) {
    if (model.graph.depends_on(model.equations(), {axis})) used.push_back(axis);
  }
  return used;
}

Reaction::Reaction(const Problem& problem, int threads)
    : used_axes_(axes_in_equations(problem.model)),
      positions_(Layout(problem.grid), used_axes_.size()),
      kernel_(compile_step(problem.model, used_axes_)),
      uniform_(joined({0.0, 0.0}, problem.model.parameter_values())) {
  if (!used_axes_.empty()) sample_into(positions_, problem, used_axes_, 0, threads);
}

void Reaction::prepare(double start, double duration) {
  uniform_[0] = start;
  uniform_[1] = duration;
  kernel_.bind(uniform_);
}

void Reaction::apply(Fields& fields, const Patch& patch) const {
  thread_local std::vector<const double*> inputs;
  thread_local std::vector<double*> outputs;
  outputs.clear();
  for (std::size_t i = 0; i < fields.count(); ++i) outputs.push_back(fields[i] + patch.offset);
  inputs.assign(outputs.begin(), outputs.end());
  for (std::size_t i = 0; i < positions_.count(); ++i)
    inputs.push_back(positions_[i] + patch.offset);
  kernel_.run(inputs.data(), outputs.data(), patch.length);
}

}  // namespace ecotone
