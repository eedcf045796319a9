// The times of a series' rows, or of a map's layers.
#pragma once

#include <cstddef>
#include <vector>

namespace ecotone {

class Timeline {
 public:
  struct Position {
    double cycles;
    std::size_t row;
    double elapsed;  ///< It is the time since that row.
  };

  /// `times` rise. With a `period` they span at most that, and end with the first row again, a
  /// period later, unless the last row lies there.
  Timeline(std::vector<double> times, double period);

  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  [[nodiscard]] double period() const { return period_; }
  [[nodiscard]] bool is_periodic() const { return period_ > 0; }
  /// Before the first row and after the last, it is that row.
  [[nodiscard]] Position position_of(double time) const;
  /// Each row begins a piece.
  [[nodiscard]] double piece_at(double time) const;

 private:
  std::vector<double> times_;
  double period_;
};

}  // namespace ecotone
