// Why a solution cannot go on, in the user's terms.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>

#include "ecotone/support/errors.hpp"
#include "grid/fields.hpp"
#include "problem/archive.hpp"
#include "problem/problem.hpp"

namespace ecotone {

inline bool is_possible(const Variable& variable, double value) {
  return std::isfinite(value) && (variable.is_signed || value >= 0);
}

/// A value that is not possible, or movement that outruns the step.
struct Fault {
  std::size_t variable = 0;
  Cell cell{};
  double time = 0;
  double value = 0;
  bool is_too_fast = false;  ///< then `value` is in cells per unit of time
};

/// Throws unless the value, which [history] gave, is possible.
void require_possible_history(const Problem& problem, const Fault& value);

/// For a fault that a shorter step might have avoided.
NumericalError fixed_step_failure(const Problem& problem, const Fault& fault);

/// Watches automatic steps, and names the cause when they dwindle to nothing.
class StepWatch {
 public:
  explicit StepWatch(const Problem& problem) : problem_(problem) {}

  /// Notes each variable's size, against which later growth is judged.
  void start(const Fields& fields);

  /// Counts an attempt, after `steps` that moved the solution. Throws where, at the recent pace,
  /// the run would never end.
  void count_attempt(double time, std::int64_t steps);

  void serialise(Archive& archive) {
    archive.serialise("pace", attempts_, earlier_steps_, earlier_time_, earlier_advance_);
  }

  /// `fields` is the last good state, and `fault` what the last attempts met, if anything.
  [[nodiscard]] NumericalError collapse(const Fields& fields, double time,
                                        const std::optional<Fault>& fault) const;

 private:
  const Problem& problem_;
  std::vector<double> first_sizes_;
  std::int64_t attempts_ = 0;
  std::int64_t earlier_steps_ = 0;
  double earlier_time_ = 0;
  double earlier_advance_ = 0;
};

}  // namespace ecotone
