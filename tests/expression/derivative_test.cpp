#include "expression/derivative.hpp"

#include <gtest/gtest.h>

#include "expression/evaluator.hpp"
#include "expression/random_expression.hpp"

namespace ecotone {
namespace {

TEST(Derivative, AgreesWithFiniteDifferencesOnRandomExpressions) {
  for (unsigned seed = 0; seed < 300; ++seed) {
    std::mt19937 random(seed);
    Graph graph;
    const Nodes symbols{graph.symbol(), graph.symbol()};
    const Node function = random_expression(graph, symbols, random, 4);
    const Node slope = differentiate(graph, {function}, symbols[0])[0];
    Evaluator evaluate(graph, symbols, {function, slope});
    const auto at = [&](double u, std::size_t output) {
      return evaluate(std::array{u, -0.37})[output];
    };
    const double difference = (at(0.61 + 1e-6, 0) - at(0.61 - 1e-6, 0)) / 2e-6;
    EXPECT_NEAR(at(0.61, 1), difference, 1e-7 * (1 + std::abs(difference))) << "seed " << seed;
  }
}

}  // namespace
}  // namespace ecotone
