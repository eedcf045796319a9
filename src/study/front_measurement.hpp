#pragma once

#include "study/measured_run.hpp"

namespace ecotone {

/// That of the `wanted` variable, or else of one that spreads into ground where it is absent, or
/// else of any. It is null where there is none.
Json measure_front(MeasuredRun& run, std::optional<std::size_t> wanted);

}  // namespace ecotone
