#pragma once

#include <array>
#include <optional>

#include "grid/fields.hpp"
#include "model/model.hpp"

namespace ecotone {

/// The rates of a local model's two species, over the plane of their values.
struct PhasePlane {
  Grid grid;  ///< Its x is the first species, and its y the second.
  Fields rates;
};

/// Covers `ranges`, a least and a greatest value for each variable, with a margin. Delays count as
/// zero; where the constraints cannot be met the rates are NaN. Nothing, unless the model has two
/// species and does not depend on time.
std::optional<PhasePlane> phase_plane(const Model& model,
                                      const std::vector<std::array<double, 2>>& ranges);

}  // namespace ecotone
