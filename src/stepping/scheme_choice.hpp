// Chooses among the schemes by the work that each takes for a unit of time.
//
// That of the scheme in use is counted. That of another is estimated, hopefully, from how fast the
// solution moves. Where it looks cheaper it gets a trial, whose steps stand whatever the outcome.
// What a scheme was seen to cost is remembered, and fades once other work dwarfs that of its trial.
#pragma once

#include "stepping/grid_scheme.hpp"

namespace ecotone {

class SchemeChoice {
 public:
  explicit SchemeChoice(const SchemeContext& context);

  [[nodiscard]] Scheme current() const { return current_; }
  /// The steps that each scheme has taken.
  [[nodiscard]] const SchemeSteps& steps() const { return steps_; }

  /// That of all attempts so far.
  [[nodiscard]] double work() const { return work_; }

  void note(const Attempt& attempt, double dt);
  /// Between attempts. True if `current` has changed.
  bool review(double time, double proposal);
  /// The scheme in use cannot go on. True if another takes over.
  bool give_up();
  /// The first step that the scheme now in use should try.
  [[nodiscard]] double first_step(double time) const;

  /// The scheme and the count of a checkpoint that knew of the splitting alone.
  void assume_splitting(std::int64_t steps);
  void serialise(Archive& archive);

 private:
  /// The attempts since the last review.
  struct Window {
    double work = 0;
    double advance = 0;
    double attempts = 0;
    double steps = 0;
    double faults = 0;
  };
  /// What a scheme cost when it was left.
  struct Memory {
    double rate = 0;
    double step = 0;
    double since = 0;  // It is a value of `work_`.
    double span = 0;   // The scheme rests for so much work.
  };
  struct Trial {
    bool is_on = false;
    Scheme rival{};
    double first_rate = 0;
    double waste = 0;  // It is the work beyond what the rival would have done.
  };

  [[nodiscard]] double entry_cost(Scheme scheme) const;
  [[nodiscard]] double hoped_step(Scheme scheme, double time) const;
  [[nodiscard]] double hoped_rate(Scheme scheme, double time) const;
  bool begin_trial(double rate, double time);
  [[nodiscard]] double winning_step() const;
  bool judge_trial(double rate);
  void lose_trial(double rate);
  void leave_for(Scheme scheme, double rate, double waste);

  const SchemeContext& context_;
  bool has_thresholds_;
  Scheme current_;
  SchemeSteps steps_{};
  double work_ = 0;
  double speed_ = 0;       // It is the solution's, smoothed over a swing.
  double calm_until_ = 0;  // No trial begins before so much work.
  double last_work_ = 0;   // This and `last_step_` are of the last accepted step.
  double last_step_ = 0;
  Window window_;
  bool meets_faults_ = false;  // Then they, and not the error, hold the steps back.
  Trial trial_;
  std::array<Memory, 3> memories_{};
};

}  // namespace ecotone
