#pragma once

#include "forecast/design.hpp"

namespace ecotone {

/// Tries each drawn key far out on both sides of its distribution. Throws an InputError where the
/// case cannot take such a value. Returns a note for each that is sometimes negative against
/// expectation.
Findings check_the_draws(const Design& design);

}  // namespace ecotone
