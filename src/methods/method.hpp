// A way of taking one step. It gives the new state, the step's error and its work, and the solution
// within the step. Whether the step stands, and what comes next, is for the room `control` to say.
#pragma once

#include "delay/dense_history.hpp"
#include "delay/history.hpp"
#include "methods/step_extents.hpp"
#include "methods/work_model.hpp"
#include "problem/breakpoints.hpp"
#include "problem/fault.hpp"

namespace ecotone {

/// What a method must know of the error allowed, to end its iterations and scale its estimates.
class Accuracy {
 public:
  virtual ~Accuracy() = default;

  /// On a grid, the error allowed as a fraction of the step's change.
  [[nodiscard]] virtual double per_change() const = 0;
  /// On a grid, the relative error allowed in a step of `dt` with that relative change.
  [[nodiscard]] virtual double allowed_for(double change, double dt) const = 0;
  /// The size against which an error counts, where a species has that magnitude.
  [[nodiscard]] virtual double size_of(std::size_t species, double magnitude) const = 0;
};

/// What outlasts a change of method.
struct MethodContext {
  const Problem& problem;
  int threads;
  History& history;             ///< The past on a grid, or with a fixed step.
  DenseHistory* dense_history;  ///< The past otherwise.
  const WorkModel& work;
  const Accuracy& accuracy;
  double overshoot;  ///< A density may fall this fraction of its peak below zero without a fault.
};

struct StepRequest {
  MethodName method;
  double proposal;    ///< The step that accuracy allows, which a breakpoint may have cut short.
  double next_break;  ///< The next breakpoint, or the end of the run.
};

/// A step that has been taken, but not yet judged.
struct Trial {
  double start = 0;
  double end = 0;  ///< It equals `start` where only a splitting's pending reactions were taken.
  double dt = 0;
  double work = 0;
  bool is_split = false;
  bool is_solved = true;  ///< Whether an implicit method's iteration converged.
  std::optional<Fault> fault{};
  std::vector<Extent> values{};  ///< Each species' least and greatest value at the end.

  /// The estimate of the error. A splitting has none until it is examined.
  std::vector<SpeciesStep> species{};
  bool lags = false;        ///< Its error is mostly a shift in time.
  double order = 2;         ///< The error over what is allowed grows with this power of the step.
  double round_off = 0;     ///< The estimate's round-off, relative to each species' size.
  double own_error = 0;     ///< The method's own checks, over what they allow.
  double output_error = 0;  ///< The relative error of the interpolant within the step.
  /// The error and the change where a density is rare, each relative to the value there.
  double rare_error = 0;
  double rare_change = 0;
  double radius = 0;  ///< An estimate of the Jacobian's spectral radius.

  /// An unsplit method on a grid shows the state and the rates at both ends.
  const Fields* before = nullptr;
  const Fields* rates_before = nullptr;
  Fields* rates = nullptr;
  /// By how much each species may err where cells crossed a threshold, and that over what is
  /// allowed.
  std::vector<double> crossing_errors{};
  double crossing_ratio = 0;

  /// Begins a new trial, and keeps the lists' memory.
  void reset(double from, double to);
  [[nodiscard]] bool has_failed() const { return fault || !is_solved; }
};

class Method {
 public:
  virtual ~Method() = default;

  /// Starts from `fields`. A history of slices has one at that time already.
  virtual std::optional<Fault> begin(const Fields& fields, double time) = 0;
  /// Sets `trial`, which has been reset.
  virtual void step(const StepRequest& request, Trial& trial) = 0;
  /// Adds the costly parts of the estimate, to a trial that has passed without them. False if there
  /// are none.
  virtual bool examine(Trial& /*trial*/) { return false; }
  /// The state at the trial's end, which the caller may change before `accept`.
  virtual Fields& result() = 0;
  /// The path of each of `cell_symbols` over the trial, where the method has dense output.
  virtual const DenseOutput* path() { return nullptr; }
  /// `is_projected` if `result` was changed by more than round-off.
  virtual void accept(const Trial& trial, bool is_projected) = 0;
  virtual void reject() {}
  /// A step of at most `dt` that the method can take, and takes cheaply.
  [[nodiscard]] virtual double fit(double dt) const { return dt; }

  /// Brings the solution and the history up to `time()`, where a breakpoint lies or another method
  /// takes over.
  virtual std::optional<Fault> land(const Breakpoint& point) = 0;
  /// Puts the solution at a time within the last step in `sampled`.
  virtual std::optional<Fault> sample(double time) = 0;
  /// Puts right, in that sample, the few cells that are too rough for more than totals.
  virtual void refine_sample(double /*time*/) {}
  /// A copy, which may be overwritten, or swapped for its like.
  virtual Fields& sampled() = 0;

  /// Takes in the problem's new parameters. False if it must be made anew for that.
  virtual bool bind() { return false; }
  virtual void reorthonormalise(const Reorthonormalisation& change) = 0;
  virtual void serialise(Archive& archive) = 0;

  [[nodiscard]] virtual double time() const = 0;
  /// The last good state.
  virtual const Fields& fields() = 0;
};

inline void Trial::reset(double from, double to) {
  *this = {.start = from,
           .end = to,
           .dt = to - from,
           .values = std::move(values),
           .species = std::move(species)};
  values.clear();
  species.clear();
}

}  // namespace ecotone
