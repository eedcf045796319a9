#pragma once

#include "expression/graph.hpp"

namespace ecotone {

/// A node together with its graph, so that formulas can be written with ordinary operators.
struct Term {
  Graph* graph;
  Node node;

  [[nodiscard]] Term number(double value) const { return {graph, graph->constant(value)}; }
  [[nodiscard]] Term apply(Op op) const { return {graph, graph->apply(op, node)}; }
  [[nodiscard]] Term apply(Op op, Term other) const {
    return {graph, graph->apply(op, node, other.node)};
  }
  /// `if_true` where this term is not zero.
  [[nodiscard]] Term select(Term if_true, Term if_false) const {
    return {graph, graph->apply(Op::select, node, if_true.node, if_false.node)};
  }
};

inline Term operator-(Term a) { return a.apply(Op::negate); }
inline Term operator+(Term a, Term b) { return a.apply(Op::add, b); }
inline Term operator-(Term a, Term b) { return a.apply(Op::subtract, b); }
inline Term operator*(Term a, Term b) { return a.apply(Op::multiply, b); }
inline Term operator/(Term a, Term b) { return a.apply(Op::divide, b); }
inline Term operator<(Term a, Term b) { return a.apply(Op::less, b); }
inline Term operator+(double a, Term b) { return b.number(a) + b; }
inline Term operator-(double a, Term b) { return b.number(a) - b; }
inline Term operator*(double a, Term b) { return b.number(a) * b; }

}  // namespace ecotone
