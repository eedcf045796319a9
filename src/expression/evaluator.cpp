#include "expression/evaluator.hpp"

#include <algorithm>
#include <unordered_map>

namespace ecotone {

Evaluator::Evaluator(const Graph& graph, const Nodes& inputs, const Nodes& outputs,
                     std::size_t batch)
    : inputs_(inputs), batch_(batch), values_(inputs.size() * batch), results_(outputs.size()) {
  std::unordered_map<Node, std::size_t> place_of;
  for (std::size_t i = 0; i < inputs.size(); ++i) place_of[inputs[i]] = i * batch;
  for (const Node node : graph.parts_of(outputs, inputs)) {
    if (!place_of.try_emplace(node, values_.size()).second) continue;
    const Graph::Entry& entry = graph[node];
    ECOTONE_ASSERT(entry.op != Op::symbol);  // Every symbol must be an input.
    Instruction instruction{entry.op, values_.size(), {}, graph.driver_of(entry)};
    values_.insert(values_.end(), batch, entry.value);
    for (int i = 0; i < arity(entry.op); ++i) instruction.operands[i] = place_of.at(entry.slots[i]);
    if (entry.op != Op::constant) program_.push_back(instruction);
  }
  for (const Node node : outputs) outputs_.push_back(place_of.at(node));
}

std::span<double> Evaluator::input_of(Node symbol) {
  const auto found = std::ranges::find(inputs_, symbol);
  return found == inputs_.end() ? std::span<double>() : input(found - inputs_.begin());
}

void Evaluator::bind(const SymbolValues& values) {
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    if (values.contains(inputs_[i])) std::ranges::fill(input(i), values.at(inputs_[i]));
  }
}

void Evaluator::evaluate() {
  for (const Instruction& instruction : program_) {
    double* result = &values_[instruction.result];
    const double* a = &values_[instruction.operands[0]];
    const double* b = &values_[instruction.operands[1]];
    const double* c = &values_[instruction.operands[2]];
    if (const Driver* driver = instruction.driver.get()) {
      if (instruction.op == Op::driver) driver->fill({a, b, c}, batch_, result);
      for (std::size_t i = 0; i < batch_ && instruction.op == Op::driver_slope; ++i)
        result[i] = driver->slope_at(a[i], b[i], c[i]);
      continue;
    }
    with_meaning(instruction.op, [&](auto meaning) {
      if (batch_ == 1) {
        *result = meaning(*a, *b, *c);
        return;
      }
#pragma omp simd
      for (std::size_t i = 0; i < batch_; ++i) result[i] = meaning(a[i], b[i], c[i]);
    });
  }
}

const std::vector<double>& Evaluator::operator()(std::span<const double> inputs) {
  for (std::size_t i = 0; i < inputs.size(); ++i) std::fill_n(input(i).begin(), batch_, inputs[i]);
  evaluate();
  for (std::size_t i = 0; i < outputs_.size(); ++i) results_[i] = values_[outputs_[i]];
  return results_;
}

}  // namespace ecotone
