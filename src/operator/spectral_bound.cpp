#include "operator/spectral_bound.hpp"

#include <algorithm>
#include <cmath>

#include "expression/derivative.hpp"
#include "model/constraints.hpp"
#include "operator/integrals.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

namespace {

// A slope that has no value, as that of sqrt(u) at 0, counts as none.
Term magnitude(Term slope) { return where(abs(slope) < HUGE_VAL, abs(slope), 0); }

// A ghost cell repeats the cell itself, so their slopes are added with their signs. In the row of
// an algebraic variable, the algebraic variables are left out.
Node row_sum(Node formula, Stencil& stencil, const CellInputs& inputs, const Nodes& units,
             bool is_in_cells, bool is_algebraic = false) {
  const Model& model = inputs.model();
  const Term zero = stencil.term(stencil.graph().constant(0));
  std::vector<Term> own(units.size(), zero);
  std::vector<Term> others(units.size(), zero);
  for (const auto& [symbol, weight, unknown, shift] : dependences_of({formula}, stencil, inputs)) {
    if (is_algebraic && unknown < model.variables.size() && model.variables[unknown].is_algebraic)
      continue;
    const Term slope = stencil.term(weight) * derivative(stencil.term(formula), symbol);
    const bool may_be_a_ghost = is_in_cells && std::abs(shift.cells) == 1;
    const Term is_other =
        may_be_a_ghost ? stencil.is_habitat(shift) : zero.number(shift.cells == 0 ? 0 : 1);
    own[unknown] = own[unknown] + where(is_other, 0, slope);
    others[unknown] = others[unknown] + where(is_other, abs(slope), 0);
  }
  Term sum = zero;
  for (std::size_t j = 0; j < units.size(); ++j)
    sum = sum + magnitude(abs(own[j]) + others[j]) * stencil.term(units[j]);
  return sum.node;
}

}  // namespace

RateFormulas row_sums_of(RateFormulas rates, Stencil& stencil, const CellInputs& inputs,
                         const Nodes& units) {
  const Model& model = inputs.model();
  const std::size_t species = model.species_count();
  if (model.has_constraints()) {
    const Nodes changes =
        within_habitat(stencil.graph(), model, newton_step(stencil.graph(), model).changes);
    std::ranges::copy(changes, rates.in_cells.begin() + static_cast<std::ptrdiff_t>(species));
  }
  for (std::size_t i = 0; i < rates.in_cells.size(); ++i)
    rates.in_cells[i] = row_sum(rates.in_cells[i], stencil, inputs, units, true, i >= species);
  for (Node& integrand : rates.integrands)
    integrand = row_sum(integrand, stencil, inputs, units, true);
  const auto sum_on_faces = [&](RateFormulas& formulas) {
    for (auto& [variable, faces, gain, exchange] : formulas.on_faces) {
      gain = (stencil.term(row_sum(gain, stencil, inputs, units, false)) +
              stencil.term(row_sum(exchange, stencil, inputs, units, false)))
                 .node;
      exchange = stencil.graph().constant(0);
    }
  };
  sum_on_faces(rates);
  for (RateFormulas& field : rates.spatial_derivatives) {
    field.in_cells[0] = row_sum(field.in_cells[0], stencil, inputs, units, true);
    sum_on_faces(field);
  }
  return rates;
}

double least_gershgorin_bound(
    std::vector<double> units, std::size_t species,
    const std::function<std::vector<double>(std::vector<double>&)>& greatest_sums) {
  constexpr int most_rounds = 12;
  constexpr double least_gain = 1.03;
  constexpr double greatest_shrinking = 1e-12;
  double bound = HUGE_VAL;
  for (int round = 0; round < most_rounds; ++round) {
    const std::vector<double> sums = greatest_sums(units);
    double next = 0;
    for (std::size_t i = 0; i < species; ++i) next = std::max(next, sums[i] / units[i]);
    const bool has_gained = least_gain * next < bound;
    bound = std::min(bound, next);
    if (!has_gained || species == 1 || next == 0) break;
    // The geometric mean settles where the plain power method would swing.
    for (std::size_t i = 0; i < species; ++i)
      units[i] = std::max(
          units[i] * std::sqrt(std::max(sums[i] / units[i] / next, greatest_shrinking)), tiny);
  }
  return bound;
}

}  // namespace ecotone
