// The uniform states from which a continuation sets out.
#pragma once

#include "analysis/equilibrium.hpp"
#include "continuation/branch.hpp"

namespace ecotone {

struct Seed {
  Equilibrium equilibrium;
  double value;  ///< It is the parameter's.
};

/// The equilibria at those fractions of the range, and at its stop. Round fractions are best
/// avoided, as the likeliest to be bifurcations.
std::vector<Seed> find_seeds(Model model, const Range& range, const std::vector<double>& fractions,
                             const EquilibriumSearch& search);

/// The upper quartile of each variable's sizes, so that a state on its way to infinity sets no
/// scale. One that is always zero keeps its own of `sizes`.
Column typical_sizes(const std::vector<Seed>& seeds, Column sizes);

/// The unknowns of a curve: `state`, and then the parameter.
Column with_value(const Column& state, double value);

}  // namespace ecotone
