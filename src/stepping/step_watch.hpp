#pragma once

#include <cstdint>

#include "problem/archive.hpp"
#include "problem/fault.hpp"

namespace ecotone {

/// Watches automatic steps, and names the cause when they dwindle to nothing.
class StepWatch {
 public:
  explicit StepWatch(const Problem& problem) : problem_(problem) {}

  /// Notes each variable's size, against which later growth is judged.
  void start(const Fields& fields);

  /// Counts an attempt, after `steps` that moved the solution. Throws where, at the recent pace,
  /// the run would never end. A `fault` from within that pace is then the cause.
  void count_attempt(double time, std::int64_t steps, const Fields& fields,
                     const std::optional<Fault>& fault = {});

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
