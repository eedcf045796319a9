#pragma once

#include <span>
#include <vector>

#include "expression/graph.hpp"
#include "expression/symbol_map.hpp"

namespace ecotone {

/// Interprets expressions, at up to `batch` points at once. It defines what compiled kernels must
/// give, and serves where compiling would take longer than evaluating. One thread at a time.
class Evaluator {
 public:
  /// `inputs` must cover every symbol that `outputs` depend on.
  Evaluator(const Graph& graph, const Nodes& inputs, const Nodes& outputs, std::size_t batch = 1);

  /// Inputs keep their values from one evaluation to the next.
  std::span<double> input(std::size_t index) { return {&values_[index * batch_], batch_}; }
  [[nodiscard]] std::span<const double> output(std::size_t index) const {
    return {&values_[outputs_[index]], batch_};
  }
  /// Empty where the symbol is no input.
  std::span<double> input_of(Node symbol);
  [[nodiscard]] const Nodes& inputs() const { return inputs_; }

  /// Sets, at every point, those inputs that have a value there.
  void bind(const SymbolValues& values);

  void evaluate();

  /// Sets the first inputs to `inputs`, evaluates, and returns the outputs at the first point.
  const std::vector<double>& operator()(std::span<const double> inputs);

 private:
  struct Instruction {
    Op op;
    std::size_t result;
    std::array<std::size_t, 3> operands;
    std::shared_ptr<const Driver> driver;
  };

  Nodes inputs_;
  std::size_t batch_;
  std::vector<double> values_;
  std::vector<Instruction> program_;
  std::vector<std::size_t> outputs_;
  std::vector<double> results_;
};

}  // namespace ecotone
