#pragma once

#include <cstdint>

#include "methods/method.hpp"

namespace ecotone {

/// Watches automatic steps, and names the cause when they dwindle to nothing.
class ProgressMonitor {
 public:
  explicit ProgressMonitor(const Problem& problem) : problem_(problem) {}

  /// Notes each variable's size, against which later growth is judged.
  void start(const Fields& fields);

  void note(const Trial& trial);
  /// Now and then, throws where the run would never end at its recent pace.
  [[nodiscard]] bool is_due() const { return attempts_ >= period(); }
  void require_progress(double time, const Fields& fields);

  void serialise(Archive& archive) {
    archive.serialise_hint("pace", attempts_, earlier_time_, earlier_advance_);
  }

  /// `fields` is the last good state, and `fault` what the last attempts met, if anything.
  [[nodiscard]] NumericalError collapse(const Fields& fields, double time,
                                        const std::optional<Fault>& fault) const;

 private:
  [[nodiscard]] std::int64_t period() const {
    return problem_.grid.axes.empty() ? 200'000 : 20'000;
  }

  const Problem& problem_;
  std::vector<double> first_sizes_;
  std::int64_t attempts_ = 0;
  std::optional<Fault> last_fault_;
  double earlier_time_ = 0;
  double earlier_advance_ = 0;
};

}  // namespace ecotone
