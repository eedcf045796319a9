#pragma once

#include <cstdint>
#include <memory>

#include "grid/fields.hpp"
#include "problem/archive.hpp"
#include "problem/problem.hpp"
#include "problem/tangent.hpp"

namespace ecotone {

/// Carries a problem forward in time, for a SimulationCore. Its steps do not depend on the times
/// that are asked for. Both methods throw a NumericalError where the solution cannot be continued.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Takes one step, or returns false where `time` can be sampled without another.
  virtual bool step_toward(double time) = 0;

  /// The solution at exactly `time`, once `step_toward(time)` has returned false. Valid until the
  /// next call, or with a fixed step until the next sample. On a grid it is a copy, which the
  /// caller may overwrite or swap for its like.
  virtual Fields& sample(double time) = 0;
  /// Puts right, in that sample, the few cells that are too rough for more than totals.
  virtual void refine_sample(double /*time*/) {}

  /// For a problem `with_tangents`, once the longest delay and a step more have passed.
  virtual void reorthonormalise(const Reorthonormalisation& change) = 0;

  /// Between steps. A new stepper of the same problem, once restored, takes the same steps as this
  /// one.
  virtual void serialise(Archive& archive) = 0;

  /// The same for the delays' history and their breakpoints alone.
  virtual void serialise_history(Archive& archive) = 0;

  /// Goes on from `after`, where the solution had come to `before` at a `time` that can be sampled.
  /// A new stepper may have been given another's history for this. `is_rough` if the species
  /// themselves have changed.
  virtual void restart(double time, const Fields& before, const Fields& after, bool is_rough) = 0;

  /// Sets a field for each lag, at a time whose sample is `now`.
  virtual void read_delayed(double time, const Fields& now, Fields& delayed) = 0;

  /// Between steps, a stepper may want to check itself. That overwrites the last sample.
  [[nodiscard]] virtual bool is_audit_due() const { return false; }
  virtual void audit() {}
  /// Why its solution so far may be wrong.
  [[nodiscard]] virtual std::vector<std::string> warnings() const { return {}; }

  /// The latest time that can be sampled without another step.
  [[nodiscard]] virtual double reach() const { return time(); }
  /// How far the solution has come.
  [[nodiscard]] virtual double time() const = 0;
  [[nodiscard]] virtual std::int64_t steps() const = 0;
  /// It is known where the scheme is chosen, or named by the case.
  [[nodiscard]] virtual std::optional<SchemeSteps> steps_by_scheme() const { return std::nullopt; }
};

/// `problem` must outlive the stepper.
std::unique_ptr<Stepper> make_stepper(const Problem& problem, int threads);

/// How many of `threads` are worth starting: on a small grid they would only wait for each other.
int useful_threads(const Grid& grid, int threads);

/// The bytes that a stepper will hold.
double stepper_memory(const Problem& problem);

}  // namespace ecotone
