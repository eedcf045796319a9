// Interval arithmetic (Moore 1966): bounds on an expression over whole ranges of its inputs. They
// show what no samples can, such as that a condition keeps its value. Round-off is not enclosed.
#pragma once

#include <algorithm>
#include <span>

#include "expression/graph.hpp"
#include "expression/symbol_map.hpp"

namespace ecotone {

struct Interval {
  double low = -HUGE_VAL;
  double high = HUGE_VAL;

  static Interval at(double value) { return {value, value}; }
  static Interval between(double a, double b) { return {std::min(a, b), std::max(a, b)}; }

  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double middle() const { return low + width() / 2; }
  [[nodiscard]] double magnitude() const { return std::max(-low, high); }
  [[nodiscard]] double least_magnitude() const { return std::max({low, -high, 0.0}); }
  [[nodiscard]] bool contains(double value) const { return low <= value && value <= high; }
  [[nodiscard]] Interval hull(Interval other) const {
    return {std::min(low, other.low), std::max(high, other.high)};
  }
};

class IntervalEvaluator {
 public:
  /// A symbol that is neither an input nor bound may have any value, and so may what is
  /// nonlocal.
  IntervalEvaluator(const Graph& graph, const Nodes& inputs, const Nodes& outputs);

  Interval& input(std::size_t index) { return values_[index]; }
  /// Sets the symbols that have a value there.
  void bind(const SymbolValues& values);
  void evaluate();
  [[nodiscard]] Interval output(std::size_t index) const { return values_[outputs_[index]]; }
  /// Whether some part may jump within the inputs' ranges.
  [[nodiscard]] bool may_jump() const { return may_jump_; }

 private:
  struct Instruction {
    Op op;
    std::size_t result;
    std::array<std::size_t, 3> operands;
    std::shared_ptr<const Driver> driver;
  };

  Interval enclose(const Instruction& instruction);
  Interval enclose_jump(const Instruction& instruction, Interval a, Interval b);

  std::vector<Interval> values_;
  std::vector<std::pair<Node, std::size_t>> symbols_;
  std::vector<Instruction> program_;
  std::vector<std::size_t> outputs_;
  bool may_jump_ = false;
};

}  // namespace ecotone
