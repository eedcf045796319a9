#include "problem/problem.hpp"

#include <algorithm>

namespace ecotone {

const double* Problem::habitat() const {
  const auto found = std::find(model.maps.begin(), model.maps.end(), model.habitat);
  return found == model.maps.end() ? nullptr : (*maps[found - model.maps.begin()])[0];
}

Nodes Problem::movement_formulas() const {
  Nodes formulas;
  for (Movement movement : movements)
    movement.visit_formulas([&](Node node, bool /*is_on_an_edge*/) { formulas.push_back(node); });
  return formulas;
}

bool Problem::moves_uniformly() const {
  for (const Movement& movement : movements) {
    if (movement.varies_in_space || movement.is_carried() || movement.noise) return false;
    for (const AxisEnds& ends : movement.ends) {
      for (const Boundary& side : ends) {
        if (side.kind == Boundary::Kind::inflow) return false;
      }
    }
  }
  const Nodes values = movement_formulas();
  return !model.habitat && !model.graph.depends_on(values, model.maps) &&
         model.graph.totals_in(values).empty();
}

bool Problem::has_noise() const {
  return std::any_of(movements.begin(), movements.end(),
                     [](const Movement& movement) { return movement.noise.has_value(); });
}

}  // namespace ecotone
