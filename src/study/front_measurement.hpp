#pragma once

#include "pattern/front.hpp"
#include "study/measured_run.hpp"

namespace ecotone {

/// That of the `wanted` variable, or else of one that spreads into ground where it is absent, or
/// else of any. It is null where there is none.
Json measure_front(MeasuredRun& run, std::optional<std::size_t> wanted);

/// Each variable at one date.
struct DatedFrames {
  double date;
  std::vector<Frame> frames;
};

/// Even times from the start to the end, at which a run's fields fit in memory together.
std::vector<double> times_for_a_front(const Problem& problem);
/// That of the same front, from the fields at those times.
std::optional<FrontSpeed> front_speed_in(const Problem& problem,
                                         const std::vector<DatedFrames>& course,
                                         std::optional<std::size_t> wanted);

}  // namespace ecotone
