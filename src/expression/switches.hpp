// The parts of an expression that a step or a cell could pass over: its jumps, kinks and pulses.
#pragma once

#include "expression/graph.hpp"

namespace ecotone {

/// An expression is smooth, and holds no surprise, while each of its switches keeps its branch.
struct Switch {
  enum class Kind { jump, kink, pulse };

  Kind kind;
  Node node;
  Node gap;  ///< The branch is a function of this, which never falls as it rises.
  Op op;  ///< It says which function: that of a comparison with 0, the floor, or a driver's piece.
  std::shared_ptr<const Driver> driver{};

  [[nodiscard]] double branch(double value) const;
};

/// The jumps and kinks of `roots`. Those within a condition are found too.
std::vector<Switch> switches_in(Graph& graph, const Nodes& roots);

/// The parts that matter to the size of `roots`, which leaves out those that only conditions use.
Nodes weighing_parts(const Graph& graph, const Nodes& roots);

/// An == or != whose sides pass each other as one of `symbols` changes, and so are equal at a point
/// only.
std::optional<Node> fleeting_equality(const Graph& graph, const Nodes& roots, const Nodes& symbols);

/// A function that can make a narrow pulse or a steep edge of a smooth argument.
struct Sharpening {
  Node node;
  Node argument;
  /// For a power, or -1 for a quotient by the argument. Otherwise it is 0, and the function is an
  /// exponential or the like, which changes wholly as its argument changes by a few units.
  double exponent = 0;

  /// Beyond this argument an exponential or the like is 0 or 1, near enough.
  static constexpr double flat = 30;
};

std::vector<Sharpening> sharpenings_in(const Graph& graph, const Nodes& roots);

}  // namespace ecotone
