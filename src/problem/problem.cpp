#include "problem/problem.hpp"

#include <algorithm>

namespace ecotone {

const double* Problem::habitat() const {
  const auto found = std::find(model.maps.begin(), model.maps.end(), model.habitat);
  return found == model.maps.end() ? nullptr : (*maps[found - model.maps.begin()])[0];
}

Nodes Problem::movement_formulas() const {
  Nodes formulas;
  for (const Movement& movement : movements) formulas = joined(formulas, movement.formulas());
  return formulas;
}

bool have_the_same_habitat(const Problem& a, const Problem& b) {
  if (a.habitat() == nullptr || b.habitat() == nullptr) return a.habitat() == b.habitat();
  return std::equal(a.habitat(), a.habitat() + Layout(a.grid).field_size, b.habitat());
}

bool Problem::has_noise() const {
  return std::any_of(movements.begin(), movements.end(),
                     [](const Movement& movement) { return movement.noise.has_value(); });
}

}  // namespace ecotone
