// Finds where a switch changes its branch as one variable rises. Interval arithmetic shows that it
// does not do so sooner, however briefly.
#pragma once

#include "expression/evaluator.hpp"
#include "expression/interval.hpp"
#include "expression/switches.hpp"

namespace ecotone {

class SwitchSearch {
 public:
  /// Every symbol of the gap but `variable` must be bound before a search.
  SwitchSearch(Graph& graph, const Switch& sought, Node variable);

  void bind(const SymbolValues& values);

  /// False if the branch is certainly the same all the way.
  bool may_change(double from, double to);
  /// The first value up to `to` with another branch than `from` has. Neither may be negative.
  std::optional<double> next_change(double from, double to);

 private:
  double gap_at(double value);
  [[nodiscard]] bool is_one_branch(Interval gap) const;
  bool keeps_its_branch(double from, double to);

  Switch switch_;
  Evaluator points_;
  IntervalEvaluator gaps_;
  IntervalEvaluator slopes_;
  double stride_ = HUGE_VAL;  // The last two changes lay this far apart.
};

}  // namespace ecotone
