#include "kernel/kernel.hpp"

#include <gtest/gtest.h>

#include "expression/random_expression.hpp"

namespace ecotone {
namespace {

using Columns = std::vector<std::vector<double>>;

double ulp_of(double value) { return std::nextafter(std::abs(value), HUGE_VAL) - std::abs(value); }

// For each output, how far it may move if each operation errs by one unit in its own last place.
// For a single operation that is one unit of the result, however small the result is.
std::vector<double> units_of_error(const Graph& graph, const Nodes& outputs,
                                   std::array<double, 3> inputs) {
  const Nodes parts = graph.parts_of(outputs);
  const std::vector<double> values = Evaluator(graph, {0, 1, 2}, parts)(inputs);
  std::map<Node, std::array<double, 2>> known;  // Each has its value and its error.
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const Graph::Entry& entry = graph[parts[i]];
    std::array<double, 3> operands{};
    for (int k = 0; k < arity(entry.op); ++k) operands[k] = known[entry.slots[k]][0];
    double error = arity(entry.op) > 0 ? ulp_of(values[i]) : 0;
    for (int k = 0; k < arity(entry.op) && !is_comparison(entry.op); ++k) {
      if (entry.op == Op::select && k == 0) continue;
      std::array moved = operands;
      moved[k] += known[entry.slots[k]][1];
      const double shift =
          with_meaning(entry.op, [&](auto f) { return f(moved[0], moved[1], moved[2]); }) -
          values[i];
      if (std::isfinite(shift)) error += std::abs(shift);
    }
    known[parts[i]] = {values[i], error};
  }
  std::vector<double> errors;
  for (const Node output : outputs) errors.push_back(known[output][1]);
  return errors;
}

// The first two symbols vary and the third is 0.7. Nothing may be written past the last cell.
void expect_agreement(const Graph& graph, const Nodes& outputs, Kernel& kernel,
                      const Columns& inputs) {
  constexpr double most_units = 2;  // SLEEF and the C library each err by at most one.
  constexpr double untouched = -77;
  const std::size_t cells = inputs[0].size();
  Columns results(outputs.size(), std::vector(cells + 1, untouched));
  std::vector<double*> targets;
  for (auto& result : results) targets.push_back(result.data());
  SymbolValues values;
  values.set(2, 0.7);
  kernel.bind(values);
  SymbolArrays arrays;
  arrays.set_each(Nodes{0, 1}, std::array{inputs[0].data(), inputs[1].data()});
  kernel.run(arrays, 0, cells, targets);

  Evaluator evaluate(graph, {0, 1, 2}, outputs);
  for (std::size_t cell = 0; cell < cells; ++cell) {
    const std::array point{inputs[0][cell], inputs[1][cell], 0.7};
    const auto& expected = evaluate(point);
    const std::vector<double> units = units_of_error(graph, outputs, point);
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      const double got = results[i][cell];
      ASSERT_TRUE(got == expected[i] || (std::isnan(got) && std::isnan(expected[i])) ||
                  std::abs(got - expected[i]) <= most_units * units[i])
          << got << " for " << expected[i] << ", output " << i << " of " << inputs[0][cell]
          << " and " << inputs[1][cell];
    }
  }
  for (const auto& result : results) EXPECT_EQ(result.back(), untouched);
}

TEST(Kernel, AgreesWithTheEvaluatorOnRandomExpressionsAndAwkwardLengths) {
  for (const InstructionSet instructions : supported_instruction_sets()) {
    for (unsigned seed = 0; seed < 16; ++seed) {
      SCOPED_TRACE(std::string(name_of(instructions)) + ", seed " + std::to_string(seed));
      std::mt19937 random(seed);
      Graph graph;
      const Nodes symbols{graph.symbol(), graph.symbol(), graph.symbol()};
      Nodes outputs(4);
      for (Node& output : outputs) output = random_expression(graph, symbols, random, 4);
      Kernel kernel(graph, {{0, 1}, outputs, seed % 4 == 3}, instructions);
      for (const std::size_t cells : {1, 2, 3, 7, 9, 31, 32, 33, 101}) {
        Columns inputs(2, std::vector<double>(cells));
        for (auto& column : inputs) {
          for (double& value : column) value = std::uniform_real_distribution(-2.0, 2.0)(random);
        }
        expect_agreement(graph, outputs, kernel, inputs);
      }
    }
  }
}

TEST(Kernel, AgreesWithTheEvaluatorAtZerosInfinitiesAndNaN) {
  Graph graph;
  const Nodes symbols{graph.symbol(), graph.symbol(), graph.symbol()};
  Nodes outputs{graph.apply(Op::divide, 1, 0)};
  for (auto op = static_cast<int>(Op::negate); op <= static_cast<int>(Op::select); ++op) {
    outputs.push_back(graph.apply(static_cast<Op>(op), 0, 1, 2));
  }
  Columns inputs(2);
  const std::vector<double> special{0, 1, -1, 3, 1e-150, -2.5, 1e150, HUGE_VAL, -HUGE_VAL, NAN};
  for (const double a : special) {
    inputs[0].insert(inputs[0].end(), special.size(), a);
    inputs[1].insert(inputs[1].end(), special.begin(), special.end());
  }
  for (const InstructionSet instructions : supported_instruction_sets()) {
    Kernel kernel(graph, {{0, 1}, outputs}, instructions);
    expect_agreement(graph, outputs, kernel, inputs);
  }
}

}  // namespace
}  // namespace ecotone
