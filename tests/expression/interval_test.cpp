#include "expression/interval.hpp"

#include <gtest/gtest.h>

#include "expression/evaluator.hpp"
#include "expression/random_expression.hpp"

namespace ecotone {
namespace {

TEST(Intervals, EncloseEveryValueOfRandomExpressions) {
  for (unsigned seed = 0; seed < 2000; ++seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> share(0, 1);
    Graph graph;
    const Nodes symbols = graph.symbols(2);
    const Node root = random_expression(graph, symbols, random, 3);
    IntervalEvaluator bounds(graph, symbols, {root});
    std::array<Interval, 2> box;
    for (std::size_t i = 0; i < box.size(); ++i) {
      const double low = 8 * share(random) - 4;
      box[i] = bounds.input(i) = {low, low + 8 * std::pow(share(random), 3)};
    }
    bounds.evaluate();
    Evaluator evaluate(graph, symbols, {root});
    for (int sample = 0; sample < 30; ++sample) {
      const std::array point{box[0].low + share(random) * box[0].width(),
                             box[1].low + share(random) * box[1].width()};
      const double value = evaluate(point).front();
      const double round_off = 1e-12 * (1 + std::abs(value));
      ASSERT_GE(value, bounds.output(0).low - round_off) << seed;
      ASSERT_LE(value, bounds.output(0).high + round_off) << seed;
    }
  }
}

}  // namespace
}  // namespace ecotone
