#pragma once

#include <random>

#include "expression/graph.hpp"

namespace ecotone {

/// An expression of `symbols` that may use every operation. Operands are kept where each
/// operation is defined and well conditioned, and jumps compare the symbols themselves.
inline Node random_expression(Graph& graph, const Nodes& symbols, std::mt19937& random, int depth) {
  const auto symbol = [&] { return symbols[random() % symbols.size()]; };
  if (depth == 0) {
    return random() % 4 == 0 ? graph.constant(static_cast<double>(random() % 9) / 4) : symbol();
  }
  const auto inner = [&] { return random_expression(graph, symbols, random, depth - 1); };
  const auto bounded = [&] { return graph.apply(Op::tanh, inner()); };
  const auto positive = [&] { return graph.apply(Op::add, bounded(), graph.constant(1.5)); };
  constexpr auto first = static_cast<unsigned>(Op::negate);
  const auto op =
      static_cast<Op>(first + random() % (static_cast<unsigned>(Op::select) + 1 - first));
  if (op == Op::select || is_comparison(op)) {
    const Node left = symbol();
    const Node test = graph.apply(op == Op::select ? Op::less : op, left, symbol());
    const Node if_true = inner();
    return op == Op::select ? graph.apply(op, test, if_true, inner())
                            : graph.apply(Op::multiply, test, if_true);
  }
  if (op == Op::floor || op == Op::mod)
    return graph.apply(Op::multiply, graph.apply(op, symbol(), graph.constant(0.75)), inner());
  if (op == Op::asin || op == Op::acos)
    return graph.apply(op, graph.apply(Op::multiply, bounded(), graph.constant(0.8)));
  const bool needs_positive = op == Op::sqrt || op == Op::log || op == Op::log10 || op == Op::power;
  const bool grows_fast = op == Op::exp || op == Op::tan || op == Op::sinh || op == Op::cosh;
  const Node a = needs_positive ? positive() : (grows_fast ? bounded() : inner());
  if (arity(op) == 1) return graph.apply(op, a);
  return graph.apply(op, a,
                     op == Op::divide || op == Op::atan2 || op == Op::power ? positive() : inner());
}

}  // namespace ecotone
