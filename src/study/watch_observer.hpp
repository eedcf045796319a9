#pragma once

#include "simulation/simulation_core.hpp"
#include "simulation/solution_watch.hpp"
#include "study/timetable.hpp"
#include "support/finding.hpp"

namespace ecotone {

/// Shows the solution to the watches, at times which some rows of totals have anyway.
class WatchObserver final : public Observer {
 public:
  /// `problem` has no tangents. With an `interval` of 0 there are no rows.
  WatchObserver(const Problem& problem, double interval, int threads);

  [[nodiscard]] double next_time() const override { return times_.next(); }
  [[nodiscard]] bool reads_each_cell() const override { return false; }
  void observe(double time, Fields& fields) override;

  [[nodiscard]] Findings findings() const { return joined(range_.findings(), width_.findings()); }
  /// For a problem whose parameters have changed.
  void bind() { range_.bind(); }
  /// A checkpoint that has no watches goes on from `time`.
  void serialise(Archive& archive, double time);

 private:
  const Problem& problem_;
  int threads_;
  Timetable times_;
  RangeWatch range_;
  WidthWatch width_;
};

}  // namespace ecotone
