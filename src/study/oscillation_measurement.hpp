#pragma once

#include "pattern/oscillation.hpp"
#include "study/measured_run.hpp"

namespace ecotone {

/// How a pattern moves as the run goes on from its end. There is none where nothing repeats, or the
/// run cannot go on.
std::optional<Oscillation> oscillation_of(const MeasuredRun& run, std::size_t variable);

/// Its kind of motion, its period, and the speed and direction of bands.
Json to_json(const Oscillation& oscillation, const Grid& grid, const PatternVerdict& verdict,
             bool has_spirals);

}  // namespace ecotone
