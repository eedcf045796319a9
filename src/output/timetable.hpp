#pragma once

#include <limits>
#include <vector>

#include "case/contents.hpp"
#include "problem/archive.hpp"

namespace ecotone {

/// The times at which an observer wants the solution, in order.
class Timetable {
 public:
  /// One that wants none.
  Timetable() = default;
  /// 0, `end`, and between them the multiples of each interval and the rising `times`.
  Timetable(double end, std::vector<double> intervals, std::vector<double> times);

  /// Infinite after the last.
  [[nodiscard]] double next() const { return next_; }
  void advance();
  /// Keeps the last time that was passed, after which a later end has more.
  void serialise(Archive& archive, const std::string& name);

  /// How many times there are in all, at most.
  [[nodiscard]] double count() const;

 private:
  double end_ = 0;
  double last_ = -1;
  std::vector<double> intervals_;
  std::vector<double> times_;
  double next_ = std::numeric_limits<double>::infinity();
};

/// The times that it has left.
std::vector<double> listed(Timetable times);

/// A local model has no snapshots, so their times become rows of its totals.
Timetable totals_timetable(const CaseContents& contents);
/// The same as the next, but even where no format is written.
Timetable snapshot_times(const CaseContents& contents);
Timetable snapshot_timetable(const CaseContents& contents);

}  // namespace ecotone
