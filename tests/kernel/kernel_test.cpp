#include "kernel/kernel.hpp"

#include <gtest/gtest.h>

#include "expression/random_expression.hpp"

namespace ecotone {
namespace {

using Columns = std::vector<std::vector<double>>;

// The first two symbols vary and the third is 0.7. Nothing may be written past the last cell.
void expect_agreement(const Graph& graph, const Nodes& outputs, Kernel& kernel,
                      const Columns& inputs) {
  constexpr double untouched = -77;
  const std::size_t cells = inputs[0].size();
  Columns results(outputs.size(), std::vector(cells + 1, untouched));
  std::vector<double*> targets;
  for (auto& result : results) targets.push_back(result.data());
  kernel.bind(std::array{0.7});
  kernel.run(std::array{inputs[0].data(), inputs[1].data()}.data(), targets.data(), cells);

  Evaluator evaluate(graph, {0, 1, 2}, outputs);
  for (std::size_t cell = 0; cell < cells; ++cell) {
    const auto& expected = evaluate(std::array{inputs[0][cell], inputs[1][cell], 0.7});
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      const double got = results[i][cell];
      ASSERT_TRUE(got == expected[i] || (std::isnan(got) && std::isnan(expected[i])) ||
                  std::abs(got - expected[i]) / (1 + std::abs(expected[i])) < 1e-13)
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
      Kernel kernel(graph, {{0, 1}, {2}, outputs, seed % 4 == 3}, instructions);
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
    Kernel kernel(graph, {{0, 1}, {2}, outputs}, instructions);
    expect_agreement(graph, outputs, kernel, inputs);
  }
}

}  // namespace
}  // namespace ecotone
