// A rate such as f + c laplacian(g), with c the same everywhere, is f + div(c grad g). As a flux it
// meets the species' boundaries, and `D*laplacian(u)` is the diffusion that [diffusion] gives.
#pragma once

#include "model/model.hpp"
#include "problem/movement.hpp"

namespace ecotone {

/// Moves each such term from the species' equation to its movement, and notes if others stay.
void take_out_laplacians(Model& model, std::size_t species, Movement& movement);

/// Whether its rate has a term c ddx(V u) or c ddy(V u), which [drift] would state as a flux.
bool has_a_drift_in_its_rate(Model model, std::size_t species);

}  // namespace ecotone
