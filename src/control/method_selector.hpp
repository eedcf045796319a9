// Chooses among the methods by the work that each takes for a unit of time, which is its cost.
//
// The cost of the method in use is counted. That of another is estimated, on the low side, from how
// fast the solution moves. Where another looks cheaper it gets a probation, whose steps stand
// whatever the outcome. A cost that was counted is remembered, and fades as other work is done.
#pragma once

#include "control/error_norm.hpp"

namespace ecotone {

class MethodSelector {
 public:
  /// The arguments must outlive this.
  MethodSelector(const Problem& problem, const WorkModel& work, const ErrorNorm& norm);

  [[nodiscard]] MethodName current() const { return current_; }
  [[nodiscard]] bool is_on_probation() const { return probation_.is_on; }
  /// The work of all attempts so far.
  [[nodiscard]] double work() const { return work_; }

  void note(const Trial& trial, bool is_accepted);
  /// Between attempts. If the method changes, returns the first step that it should try.
  std::optional<double> review(double time, double proposal);
  /// The same, where the method in use cannot go on.
  std::optional<double> give_up(double time);

  /// Takes in a changed problem. The method in use stays, if it still can.
  void bind();
  void serialise(Archive& archive);

 private:
  /// The attempts since the last review.
  struct Window {
    double work = 0;
    double advance = 0;
    double attempts = 0;
    double steps = 0;
  };
  /// What a method cost when it was left.
  struct Memory {
    double cost = 0;
    double step = 0;
    double since = 0;  // The work done by then.
    double span = 0;   // The memory fades over so much work.
  };
  struct Probation {
    bool is_on = false;
    MethodName rival{};
    double waste = 0;  // The work beyond what the rival would have done.
  };

  [[nodiscard]] const Memory& memory_of(MethodName method) const;
  /// The work that a change from one method to another risks.
  [[nodiscard]] double entry_work(MethodName method, MethodName from) const;
  [[nodiscard]] double estimated_step(MethodName method, double time) const;
  [[nodiscard]] double estimated_cost(MethodName method, double time) const;
  /// The step at which the method on probation would just win.
  [[nodiscard]] double winning_step() const;
  std::optional<double> begin_probation(double cost, double time);
  std::optional<double> judge_probation(double cost);
  double lose_probation(double cost);
  void leave_for(MethodName method, double cost, double waste);

  const Problem& problem_;
  const WorkModel& model_;
  const ErrorNorm& norm_;
  std::vector<MethodName> candidates_;
  MethodName current_;
  double work_ = 0;
  // These three are of the last accepted step.
  double last_work_ = 0;
  double last_step_ = 0;
  double radius_ = 0;
  Window window_;
  Probation probation_;
  std::array<Memory, method_count> memories_{};
};

}  // namespace ecotone
