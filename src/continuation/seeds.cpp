#include "continuation/seeds.hpp"

#include <algorithm>

namespace ecotone {
namespace {

// A variable that never exceeds this has only round-off, and no size of its own.
constexpr double least_typical_size = 1e-9;

}  // namespace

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
    model.parameters[range.parameter].value = value;
    for (Equilibrium& equilibrium : find_equilibria(model, search))
      seeds.push_back({std::move(equilibrium), value});
  }
  return seeds;
}

Column typical_sizes(const std::vector<Seed>& seeds, std::size_t count) {
  Column sizes = Column::Ones(static_cast<Index>(count));
  for (std::size_t i = 0; i < count; ++i) {
    std::vector<double> values;
    for (const Seed& seed : seeds) {
      if (const double size = std::abs(seed.equilibrium.state[i]);
          size > signed_zero && seed.equilibrium.dimension == 0)
        values.push_back(size);
    }
    std::sort(values.begin(), values.end());
    if (!values.empty() && values.back() > least_typical_size)
      sizes[static_cast<Index>(i)] = values[values.size() * 3 / 4];
  }
  return sizes;
}

}  // namespace ecotone
