#include "operator/constraint_kernel.hpp"

#include <cmath>

#include "expression/term.hpp"
#include "operator/integrals.hpp"

namespace ecotone {
namespace {

// The new algebraic variables, and then the size of their change.
Nodes newton_outputs(Graph& graph, const Model& model, const NewtonStep& step) {
  Nodes outputs = model.algebraic_symbols();
  for (std::size_t i = 0; i < outputs.size(); ++i)
    outputs[i] = (Term{&graph, outputs[i]} + Term{&graph, step.changes[i]}).node;
  outputs.push_back(step.size);
  return within_habitat(graph, model, outputs);
}

}  // namespace

ConstraintKernel::ConstraintKernel(Graph& graph, const Model& model, const NewtonStep& step,
                                   const Nodes& varying)
    : first_algebraic_(model.species_count()),
      loops_(vector_loops_for(chosen_instruction_set())),
      kernel_(graph, {varying, newton_outputs(graph, model, step)}) {}

void ConstraintKernel::solve(const SymbolArrays& fields, Fields& state, const Tile& tile) const {
  constexpr int most_iterations = 50;
  thread_local std::vector<double> sizes;
  sizes.resize(std::max(sizes.size(), tile.extent()));
  std::vector<double*> outputs;
  for (std::size_t i = first_algebraic_; i < state.count(); ++i)
    outputs.push_back(state[i] + tile.offset);
  outputs.push_back(sizes.data());
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    kernel_.run(fields, tile, outputs);
    if (loops_.greatest_magnitude(sizes.data(), tile) <= 1) return;
  }
  for (std::size_t i = 0; i < tile.extent(); ++i) {
    if ((tile.stretches == 1 || i % tile.stride < tile.length) && !(sizes[i] <= 1))
      outputs.front()[i] = NAN;
  }
}

}  // namespace ecotone
