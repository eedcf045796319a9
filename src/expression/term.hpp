// Formulas that read as formulas: `min(max(a, b), 0)` adds its nodes to the graph of a and b.
#pragma once

#include <concepts>

#include "expression/graph.hpp"

namespace ecotone {

/// A node together with its graph.
struct Term {
  Graph* graph;
  Node node;

  [[nodiscard]] Term number(double value) const { return {graph, graph->constant(value)}; }
  [[nodiscard]] bool is_zero() const { return graph->constant_value(node) == 0.0; }
};

inline Term new_symbol(Graph& graph) { return {&graph, graph.symbol()}; }

template <class T>
concept TermOrNumber = std::same_as<T, Term> || std::same_as<T, double> || std::same_as<T, int>;

/// Two operands, of which at least one is a term.
template <class A, class B>
concept Operands = TermOrNumber<A> && TermOrNumber<B> &&
    (std::same_as<A, Term> || std::same_as<B, Term>);

inline Node node_in(Graph& /*graph*/, Term term) { return term.node; }
inline Node node_in(Graph& graph, double number) { return graph.constant(number); }

inline Term operate(Op op, Term a) { return {a.graph, a.graph->apply(op, a.node)}; }

template <TermOrNumber B>
Term operate(Op op, Term a, B b) {
  return {a.graph, a.graph->apply(op, a.node, node_in(*a.graph, b))};
}

inline Term operate(Op op, double a, Term b) { return operate(op, b.number(a), b); }

// clang-format off
inline Term operator-(Term a) { return operate(Op::negate, a); }
inline Term abs(Term a)       { return operate(Op::abs, a); }
inline Term floor(Term a)     { return operate(Op::floor, a); }
inline Term sqrt(Term a)      { return operate(Op::sqrt, a); }
inline Term exp(Term a)       { return operate(Op::exp, a); }
inline Term log(Term a)       { return operate(Op::log, a); }
inline Term sin(Term a)       { return operate(Op::sin, a); }
inline Term cos(Term a)       { return operate(Op::cos, a); }
inline Term sinh(Term a)      { return operate(Op::sinh, a); }
inline Term cosh(Term a)      { return operate(Op::cosh, a); }
inline Term total(Term a)     { return operate(Op::total, a); }

template <class A, class B> requires Operands<A, B> Term operator+(A a, B b) { return operate(Op::add, a, b); }
template <class A, class B> requires Operands<A, B> Term operator-(A a, B b) { return operate(Op::subtract, a, b); }
template <class A, class B> requires Operands<A, B> Term operator*(A a, B b) { return operate(Op::multiply, a, b); }
template <class A, class B> requires Operands<A, B> Term operator/(A a, B b) { return operate(Op::divide, a, b); }
template <class A, class B> requires Operands<A, B> Term operator<(A a, B b) { return operate(Op::less, a, b); }
template <class A, class B> requires Operands<A, B> Term operator>(A a, B b) { return operate(Op::less, b, a); }
template <class A, class B> requires Operands<A, B> Term pow(A a, B b)       { return operate(Op::power, a, b); }
template <class A, class B> requires Operands<A, B> Term min(A a, B b)       { return operate(Op::min, a, b); }
template <class A, class B> requires Operands<A, B> Term max(A a, B b)       { return operate(Op::max, a, b); }
// clang-format on

inline Term clamp(Term a, Term low, Term high) { return min(max(a, low), high); }

/// `if_true` where the condition is not zero. The other branch may be NaN.
template <TermOrNumber A, TermOrNumber B>
Term where(Term condition, A if_true, B if_false) {
  Graph& graph = *condition.graph;
  const Node first = node_in(graph, if_true);
  return {&graph, graph.apply(Op::select, condition.node, first, node_in(graph, if_false))};
}

/// The same on numbers, so that one template can be a formula of either.
inline double where(bool condition, double if_true, double if_false) {
  return condition ? if_true : if_false;
}

/// `term` with each of `from` replaced by its counterpart in `to`.
inline Term substituted(Term term, const Nodes& from, const Nodes& to) {
  return {term.graph, term.graph->substitute({term.node}, from, to).front()};
}

}  // namespace ecotone
