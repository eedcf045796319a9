#pragma once

#include <functional>

#include "simulation/simulation_core.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {

/// Asks whether to go on, at most once in a hundredth of a second.
class WorkProgress final : public Observer {
 public:
  WorkProgress(const Problem& problem, std::function<bool(double fraction_done)> may_go_on)
      : problem_(problem), may_go_on_(std::move(may_go_on)) {}

  // Without space, a step takes little longer than a look at the clock.
  bool may_go_on(double time) override {
    constexpr double seconds_between_reports = 0.01;
    if (problem_.grid.axes.empty() && ++calls_ % 64 != 0) return true;
    if (clock_.seconds() < seconds_between_reports) return true;
    clock_ = Stopwatch();
    return may_go_on_(time / problem_.end);
  }

 private:
  const Problem& problem_;
  std::function<bool(double)> may_go_on_;
  Stopwatch clock_;
  std::size_t calls_ = 0;
};

}  // namespace ecotone
