// Small perturbations of a solution. They obey the derivative of its equations, so they are more
// species of a larger problem, which every integrator and kernel can take as it is.
#pragma once

#include <functional>

#include "grid/fields.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// The variables become: the species, the species of each perturbation, the algebraic variables.
/// The perturbations start at random.
Problem with_tangents(const Problem& typed, std::size_t count);

/// The same, but the perturbations start at zero, and with `parameter_changes` those drive them.
/// `problem` is `with_sliding`, and its lags beyond `own_lags` serve those changes alone.
Problem with_resting_tangents(const Problem& problem, std::size_t count);

/// The species, and the equations, that are no perturbation's.
std::size_t own_species(const Problem& problem);
Nodes own_equations(const Problem& problem);
/// Those of them that are no accumulator.
inline std::size_t typed_species(const Problem& problem) {
  return own_species(problem) - problem.accumulated_species;
}

/// The change that one perturbation makes in a formula of the solution. `graph` is the model's, or
/// a copy of it.
Node perturbation_of(Graph& graph, const Problem& whole, Node formula, std::size_t tangent);
Nodes perturbations_of(Graph& graph, const Problem& whole, Nodes formulas, std::size_t tangent);

/// The R⁻¹ of a QR factorisation: it replaces each perturbation by a weighted sum of itself and
/// those before it.
struct Reorthonormalisation {
  std::size_t species = 0;  ///< The solution has so many, and so has each perturbation.
  std::size_t count = 0;
  /// The weight of the old perturbation j in the new k is at j + k count.
  std::vector<double> weights{};

  /// `array(index)` has `length` values. Indices come in groups of `group`, the solution's first.
  void apply(std::size_t group, std::size_t length,
             const std::function<double*(std::size_t)>& array) const;
  void apply(std::size_t group, Fields& fields) const;

  /// Sets the size of each perturbation's variables to a bound on its greatest afterwards.
  void bound(const std::function<double&(std::size_t)>& size) const;
};

}  // namespace ecotone
