// What the form of an equation says of its roots.
#pragma once

#include "expression/evaluator.hpp"

namespace ecotone {

/// The rate over the density, if each of its terms has that as a factor.
std::optional<Node> per_capita(Graph& graph, Node rate, Node density);

/// The size of all that is added up in a formula. Its round-off is in proportion to this. Unlike
/// `gross_sizes`, a product counts the cancellation in only one of its factors.
Node gross_of(Graph& graph, Node formula);

/// Tells a true root from a point where the residual is only small beside a steep slope.
class BalanceOfTerms {
 public:
  /// `inputs` begin with the variables, whose `sizes` are given where they may pass through zero,
  /// and are otherwise 0.
  BalanceOfTerms(Graph graph, const Nodes& inputs, Nodes equations, std::vector<double> sizes);

  /// Whether in each equation the terms cancel, or each of them has a factor that does. An
  /// equation that is 0/0 passes.
  bool holds_at(std::span<const double> inputs);

 private:
  [[nodiscard]] double value_of(Node node) const;
  bool vanishes(Node node);
  bool sum_vanishes(Node sum);

  Graph graph_;
  Nodes equations_;
  Nodes parts_;
  Evaluator evaluator_;
  std::vector<double> sizes_;
  std::map<Node, bool> known_;
};

}  // namespace ecotone
