// Judges a fixed step by the errors that are measured of it now and then.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "control/error_norm.hpp"
#include "support/finding.hpp"

namespace ecotone {

class StepAudit {
 public:
  explicit StepAudit(const Problem& problem);

  /// Whether to measure the step that follows so many. All of them together cost about 2% of a
  /// large run, and a millisecond or two of a small one.
  [[nodiscard]] bool is_due(std::int64_t steps, double time,
                            const std::vector<double>& peaks) const;
  /// The error beyond which that step is suspect.
  [[nodiscard]] double allowed(const StepError& measured, std::int64_t steps) const;

  /// Notes an accepted trial, which makes so many steps, by its own estimate and its crossings.
  void note(const Trial& trial, const ErrorNorm& norm, std::int64_t steps);
  /// Judges a splitting's next step, of `dt`. `measure(dt, is_merged)` gives the error of a step by
  /// doubling, or nothing after a fault.
  void examine(std::int64_t steps, double time, double dt,
               const std::function<std::optional<StepError>(double, bool)>& measure);

  [[nodiscard]] Findings findings() const;
  void serialise(Archive& archive);

 private:
  /// True if this error shows the step to be too long. `advice_` must then be set.
  bool is_too_long(const StepError& measured, std::int64_t steps, double time);
  [[nodiscard]] bool is_last(double time) const;

  const Problem& problem_;
  double step_;
  bool is_suspect_ = false;
  StepError worst_;
  double time_ = 0;
  double advice_ = 0;  // 0 until the step is found too long.
  // Each species has its greatest error at a threshold, the time of that, and its greatest size.
  std::vector<double> crossings_;
};

}  // namespace ecotone
