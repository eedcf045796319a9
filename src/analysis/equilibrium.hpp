// Coexistence equilibria: states at which every rate vanishes and every density is positive.
#pragma once

#include <optional>
#include <vector>

#include "model/model.hpp"

namespace ecotone {

struct Equilibrium {
  std::vector<double> state;
  bool is_isolated = true;  ///< otherwise one point of a line or surface of equilibria
};

/// A value for some of the variables.
using PartialState = std::vector<std::optional<double>>;

/// What Newton's method finds from many starts, nearest to `near` first, or else in rising order.
/// The equations may depend on the state and the parameters only.
std::vector<Equilibrium> find_coexistence_equilibria(const Model& model, const PartialState& near);

}  // namespace ecotone
