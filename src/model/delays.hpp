#pragma once

#include <optional>

#include "model/model.hpp"

namespace ecotone {

/// The delay, where `moment` is t plus and minus terms of the parameters alone.
std::optional<double> delay_of(Model& model, Node moment);

/// `expression` as it was at `moment`, which is `delay` ago. Adds the lags that this needs to the
/// model.
Node delayed(Model& model, Node expression, Node moment, double delay);

}  // namespace ecotone
