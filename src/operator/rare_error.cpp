#include "operator/rare_error.hpp"

#include "expression/derivative.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

Node rare_error_formula(Stencil& stencil, const Model& model, const std::array<Nodes, 3>& fields,
                        const Nodes& thresholds) {
  // Most populations that fall never rise again.
  constexpr double weight_of_decay = 0.125;
  const auto& [errors, rates, before] = fields;
  Term greatest = stencil.term(stencil.graph().constant(0));
  for (std::size_t i = 0; i < model.species_count(); ++i) {
    const Variable& variable = model.variables[i];
    if (variable.is_signed) continue;
    const Term u = stencil.term(variable.symbol);
    const Term rate = stencil.term(rates[i]);
    const Term reaction = stencil.term(variable.equation);
    const Term own = min(abs(reaction), abs(u * derivative(reaction, variable.symbol)));
    const Term rest = abs(rate - reaction) + (abs(reaction) - own);
    const Term weight = own / (max(own, rest) + tiny);
    const Term error = abs(stencil.term(errors[i])) / (u + tiny) * (weight * weight * weight) *
                       where(rate < 0, weight_of_decay, 1);
    const Term counts = (u < stencil.term(thresholds[i])) * (stencil.term(before[i]) > 0);
    greatest = where(counts * (greatest < error), error, greatest);
  }
  return greatest.node;
}

}  // namespace ecotone
