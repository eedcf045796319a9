#pragma once

#include "model/model.hpp"

namespace ecotone {

/// The least time after which the equations repeat. Throws an InputError where they have none that
/// `parameter` leaves alone, or where they switch in time.
double period_of_the_seasons(const Model& model, Node parameter);

}  // namespace ecotone
