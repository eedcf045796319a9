// Where a function of one key or two changes its sign. Its values are dear, and come from any
// thread.
#pragma once

#include <array>
#include <functional>
#include <vector>

namespace ecotone {

/// Each coordinate goes from 0 to 1 over its key's range.
using RangePoint = std::array<double, 2>;
using RangeFunction = std::function<double(RangePoint point, int thread)>;

struct SignChange {
  RangePoint point;
  double slope;  ///< It is along the coordinate in which the point was sought.
};

struct LineSurvey {
  std::vector<std::array<double, 2>> samples;  ///< Each has a place and the value there, rising.
  std::vector<SignChange> zeros;
};

/// Looks at so many even places along the first coordinate, and more closely at a peak or a trough
/// that may pass zero between them.
LineSurvey survey_a_line(const RangeFunction& function, std::size_t places, int threads);

struct PlaneSurvey {
  static constexpr std::size_t side = 9;

  std::vector<double> values;  ///< They lie on an even lattice, the first coordinate fastest.
  std::vector<std::vector<SignChange>> curves;
};

/// Follows each curve of zeros that crosses the lattice, on one four times as fine.
PlaneSurvey survey_a_plane(const RangeFunction& function, int threads);

}  // namespace ecotone
