#pragma once

#include "output/timetable.hpp"
#include "simulation/simulation_core.hpp"
#include "simulation/solution_watch.hpp"
#include "support/finding.hpp"

namespace ecotone {

/// An interval for about so many `samples`, at times which the `rows` of totals or the steps have
/// anyway.
double sampling_interval(const Problem& problem, double rows, double samples);

/// Shows the totals to a RangeWatch, at times which some rows of totals have anyway.
class WatchObserver final : public Observer {
 public:
  /// `problem` has no tangents. With an `interval` of 0 there are no rows.
  WatchObserver(const Problem& problem, double interval, int threads);

  [[nodiscard]] double next_time() const override { return times_.next(); }
  [[nodiscard]] bool reads_each_cell() const override { return false; }
  void observe(double time, Fields& fields) override;

  [[nodiscard]] Findings findings() const { return range_.findings(); }
  /// For a problem whose parameters have changed.
  void bind() { range_.bind(); }
  /// A checkpoint that has no watch goes on from `time`.
  void serialise(Archive& archive, double time);

 private:
  const Problem& problem_;
  int threads_;
  Timetable times_;
  RangeWatch range_;
};

}  // namespace ecotone
