#include "continuation/seeds.hpp"

#include <algorithm>

namespace ecotone {

Column with_value(const Column& state, double value) {
  Column x(state.size() + 1);
  x << state, value;
  return x;
}

std::vector<Seed> find_seeds(Model model, const Range& range, const std::vector<double>& fractions,
                             const EquilibriumSearch& search) {
  std::vector<double> values;
  values.reserve(fractions.size() + 1);
  for (const double fraction : fractions)
    values.push_back(std::lerp(range.lower, range.upper, fraction));
  if (range.stop) values.push_back(*range.stop);
  std::vector<Seed> seeds;
  for (const double value : values) {
    if (range.is_stopped()) break;
    model.parameters[range.parameter].value = value;
    for (Equilibrium& equilibrium : find_equilibria(model, search))
      seeds.push_back({std::move(equilibrium), value});
  }
  return seeds;
}

Column typical_sizes(const std::vector<Seed>& seeds, Column sizes) {
  constexpr double trace = 1e-9;
  for (Index i = 0; i < sizes.size(); ++i) {
    std::vector<double> values;
    for (const Seed& seed : seeds) {
      if (const double size = std::abs(seed.equilibrium.state[i]);
          size > trace * sizes[i] && seed.equilibrium.dimension == 0)
        values.push_back(size);
    }
    std::sort(values.begin(), values.end());
    if (!values.empty()) sizes[i] = values[values.size() * 3 / 4];
  }
  return sizes;
}

}  // namespace ecotone
