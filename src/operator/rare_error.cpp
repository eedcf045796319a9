#include "operator/rare_error.hpp"

#include "expression/derivative.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

Node rare_error_formula(Stencil& stencil, const Problem& problem, const Model& model,
                        const std::array<Nodes, 3>& fields, const Nodes& thresholds) {
  // Most populations that fall never rise again.
  constexpr double weight_of_decay = 0.125;
  // Nearer to `tiny`, the slack of a limiter is no longer small.
  constexpr double least_density = 1e20 * tiny;
  const auto& [errors, rates, before] = fields;
  Term greatest = stencil.term(stencil.graph().constant(0));
  for (std::size_t i = 0; i < model.species_count(); ++i) {
    const Variable& variable = model.variables[i];
    if (variable.is_signed) continue;
    const Term u = stencil.term(variable.symbol);
    const Term rate = stencil.term(rates[i]);
    const Term reaction = stencil.term(variable.equation);
    const Term own = min(abs(reaction), abs(u * derivative(reaction, variable.symbol)));
    Term rest = abs(rate - reaction) + (abs(reaction) - own);
    // Limited fluxes cancel at the foot of a sharp front, and on the specks that an overshoot
    // leaves ahead of it. The neighbours' rates and values then show them.
    const Movement& movement = problem.movements[i];
    const bool is_limited = movement.is_carried() || !movement.gradients.empty();
    Term evenness = u.number(1);
    for (std::size_t axis = 0; axis < problem.grid.axes.size() && is_limited; ++axis) {
      for (const int cells : {-1, 1}) {
        const Shift shift{axis, cells, movement.is_periodic(axis)};
        rest = max(rest, abs(stencil.at(rates[i], shift) - rate));
        const Term ratio = max(stencil.at(before[i], shift), 0) / (abs(u) + tiny);
        evenness = min(evenness, where(stencil.is_habitat(shift), 2 * ratio, 1));
      }
    }
    const Term weight = evenness * own / (max(own, rest) + tiny);
    const Term error = abs(stencil.term(errors[i])) / (abs(u) + tiny) * (weight * weight * weight) *
                       where(rate < 0, weight_of_decay, 1);
    const Term counts =
        (u < stencil.term(thresholds[i])) * (stencil.term(before[i]) > least_density);
    greatest = where(counts * (greatest < error), error, greatest);
  }
  return greatest.node;
}

}  // namespace ecotone
