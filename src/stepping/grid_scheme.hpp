// One way of taking automatic steps on a grid. An AdaptiveStepper changes between them.
#pragma once

#include "delay/history.hpp"
#include "problem/breakpoints.hpp"
#include "problem/fault.hpp"
#include "stepping/error_budget.hpp"
#include "stepping/step_audit.hpp"
#include "stepping/work_model.hpp"

namespace ecotone {

/// What outlasts a change of scheme.
struct SchemeContext {
  const Problem& problem;
  int threads;
  History& history;
  ErrorBudget& budget;
  const WorkModel& work;
};

struct Attempt {
  bool is_accepted = false;
  double proposal = 0;  ///< It is the step to try next.
  double work = 0;
  std::optional<Fault> fault{};
  /// These two are known of a fixed step.
  StepError error{};
  std::vector<double> crossing_errors{};
};

class GridScheme {
 public:
  virtual ~GridScheme() = default;

  /// The history has a slice at that time already.
  virtual void begin(const Fields& fields, double time) = 0;
  /// Tries a step to `end`, which the last proposal led to. `is_last` if a breakpoint or the run's
  /// end lies there.
  virtual Attempt attempt(double end, double proposal, bool is_last) = 0;
  /// Brings the solution and the history up to `time()`, where a breakpoint lies or another scheme
  /// takes over.
  virtual std::optional<Fault> land(bool is_propagated) = 0;
  /// The solution within the last step, in `sampled`. It may be overwritten, or swapped for its
  /// like.
  virtual std::optional<Fault> sample(double time) = 0;
  virtual void refine_sample(double /*time*/) {}
  virtual Fields& sampled() = 0;

  virtual void reorthonormalise(const Reorthonormalisation& change) = 0;
  virtual void serialise(Archive& archive) = 0;

  [[nodiscard]] virtual double time() const = 0;
  /// The last good state, for a message.
  [[nodiscard]] virtual const Fields& fields() const = 0;
};

}  // namespace ecotone
