// Where switches change their branches within a step, along polynomials that their inputs follow.
#pragma once

#include "delay/dense_history.hpp"
#include "expression/switch_search.hpp"

namespace ecotone {

class PathSwitches {
 public:
  /// The gaps use nothing but `inputs` and `constants`.
  PathSwitches(Graph& graph, std::vector<Switch> switches, const Nodes& inputs,
               SymbolValues constants);

  void bind(const SymbolValues& constants);

  /// `path` has coefficients for each input. False if no switch can change along it.
  bool may_change(const DenseOutput& path);
  /// The fractions of the step, rising, at which switches change: at most `count` of each.
  std::vector<double> changes(const DenseOutput& path, int count);

 private:
  std::vector<Switch> switches_;
  IntervalEvaluator gaps_;
  std::vector<Nodes> coefficients_;
  std::vector<SwitchSearch> searches_;
  SymbolValues values_;
};

}  // namespace ecotone
