// Judges a fixed step by the errors that are measured of it now and then.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "problem/archive.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// Both are relative to the species' size.
struct StepError {
  double error = 0;
  double change = 0;
  std::size_t species = 0;
  double size = 0;
};

class StepAudit {
 public:
  explicit StepAudit(const Problem& problem);

  /// Whether to measure the step that follows so many. All of them together cost about 2% of a
  /// large run, and a millisecond or two of a small one.
  [[nodiscard]] bool is_due(std::int64_t steps, double time,
                            const std::function<double(std::size_t)>& peak_of) const;
  /// The error beyond which that step is suspect.
  [[nodiscard]] double allowed(const StepError& measured, std::int64_t steps) const;
  /// True if this error condemns the step. `advise` must then follow.
  bool condemns(const StepError& measured, std::int64_t steps, double time);
  void advise(double step) { advice_ = step; }

  /// Notes what a step may have erred by where it crossed a threshold, and each species' size.
  void note_crossings(const std::vector<double>& errors, const std::vector<double>& sizes,
                      double time);

  [[nodiscard]] std::vector<std::string> warnings() const;
  void serialise(Archive& archive);

 private:
  [[nodiscard]] bool is_last(double time) const;

  const Problem& problem_;
  double step_;
  bool is_suspect_ = false;
  StepError worst_;
  double time_ = 0;
  double advice_ = 0;  // It is 0 until the step is condemned.
  // Each species has its greatest error at a threshold, the time of that, and its greatest size.
  std::vector<double> crossings_;
};

}  // namespace ecotone
