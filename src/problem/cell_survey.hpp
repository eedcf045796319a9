// Looks inside the cells, at a formula of the position. Interval arithmetic finds the cells in
// which it jumps or changes steeply, however thin the feature, and those are cut into smaller
// boxes.
#pragma once

#include "expression/evaluator.hpp"
#include "expression/interval.hpp"
#include "expression/switches.hpp"
#include "grid/fields.hpp"
#include "problem/problem.hpp"

namespace ecotone {

class CellSurvey {
 public:
  struct Contents {
    double mean = 0;
    Interval values{HUGE_VAL, -HUGE_VAL};
  };

  /// `formula` uses only the position and the parameters. `graph` is a copy of the model's.
  CellSurvey(const Problem& problem, Graph& graph, Node formula);

  /// Those in which a few samples may miss something.
  std::vector<Cell> rough_cells();
  /// No more than `most_boxes` of one size are cut further.
  Contents look_into(Cell cell, std::size_t most_boxes);

 private:
  using Box = std::array<Interval, 2>;

  [[nodiscard]] Nodes watched() const;
  [[nodiscard]] Box box_of(Cell first, Cell end) const;
  bool is_rough(const Box& box);
  void collect_rough(Cell first, Cell end, std::vector<Cell>& cells);
  void sample(const Box& box, double weight, std::size_t* scattered, Contents& contents);

  const Grid& grid_;
  std::vector<Switch> switches_;
  std::vector<Sharpening> sharpenings_;
  std::vector<Op> functions_;  // Each sharpening has one.
  IntervalEvaluator bounds_;
  Evaluator samples_;
};

}  // namespace ecotone
