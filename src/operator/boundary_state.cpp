#include "operator/boundary_state.hpp"

#include "delay/lookup.hpp"
#include "expression/derivative.hpp"
#include "expression/switches.hpp"
#include "operator/coefficient_mean.hpp"

namespace ecotone {

BoundaryState::BoundaryState(FaceReader& reader, Face& face, const Faces& faces,
                             std::vector<Term> diffusivities)
    : reader_(reader),
      model_(reader.model()),
      movements_(reader.hoisting().movements),
      face_(face),
      faces_(faces),
      diffusivities_(std::move(diffusivities)),
      per_half_cell_(2 * reader.stencil().per_cell(faces.axis)) {
  std::vector<std::size_t> unknown;
  for (std::size_t i = 0; i < reader.species_count(); ++i) {
    densities_.push_back(extrapolated(model_.variables[i].symbol));
    if (!begin_with(i)) unknown.push_back(i);
  }
  for (const std::size_t i : unknown) solve_for(i);
}

const Boundary& BoundaryState::boundary_of(std::size_t species) const {
  return faces_.boundary_of(movements_[species]);
}

std::vector<GradientTerm> BoundaryState::gradients_across(std::size_t species) const {
  std::vector<GradientTerm> terms = movements_[species].gradients;
  std::erase_if(terms, [&](const GradientTerm& term) { return !term.acts_along(faces_.axis); });
  return terms;
}

// They are the Laplacians, and the slopes of other derivatives.
Nodes BoundaryState::second_derivatives() const {
  Nodes symbols;
  for (const DerivedField& field : model_.spatial_derivatives) {
    if (!field.axis ||
        model_.graph.depends_on({field.operand}, model_.spatial_derivative_symbols()))
      symbols.push_back(field.symbol);
  }
  return symbols;
}

// A density, or a term of the place, keeps its sign.
Term BoundaryState::extrapolated(Node field) {
  const Term near = reader_.in_cell(field);
  const Term beyond =
      near + 0.5 * (near - reader_.in_cell(field, {faces_.axis, faces_.side == 0 ? 1 : -1}));
  if (reader_.is_of_the_place(field)) return where(near * beyond > 0, beyond, 0);
  const auto species = reader_.species_of(field);
  return species ? without_undershoot(beyond, model_.variables[*species].is_signed) : beyond;
}

// With a term of fourth order a boundary takes two conditions, and the second is a level density.
bool BoundaryState::begin_with(std::size_t species) {
  const Movement& movement = movements_[species];
  const Boundary& boundary = boundary_of(species);
  if (!movement.moves() || boundary.kind == Boundary::Kind::periodic) return true;
  if (boundary.kind == Boundary::Kind::fixed_value) {
    densities_[species] = reader_.read(boundary.value, Shift{});
    return true;
  }
  const bool is_level =
      model_.graph.depends_on(movement.formulas(), second_derivatives()) ||
      (!boundary.has_value() && movement.gradients.empty() && !movement.is_carried());
  if (is_level) densities_[species] = reader_.in_cell(model_.variables[species].symbol);
  return is_level;
}

// Beside a fixed value, the second condition is that the Laplacian vanishes.
Term BoundaryState::value_of(Node field) {
  if (const auto species = reader_.species_of(field)) return densities_[*species];
  if (std::ranges::count(second_derivatives(), field) == 0) return extrapolated(field);
  const bool is_held = std::ranges::any_of(model_.variables_in(field), [&](std::size_t i) {
    return movements_[i].moves() && boundary_of(i).kind == Boundary::Kind::fixed_value;
  });
  return is_held ? per_half_cell_.number(0) : reader_.in_cell(field);
}

Term BoundaryState::read(Node expression) {
  return reader_.read(expression, [&](Node field) { return value_of(field); });
}

Term BoundaryState::diffusive_flux(std::size_t species) {
  const Node density = model_.variables[species].symbol;
  Term sum = diffusivities_[species] * (reader_.in_cell(density) - densities_[species]);
  for (const auto& [potential, coefficient, axis] : gradients_across(species)) {
    const Term mean = mean_between(
        reader_, coefficient, [&](Node field) { return reader_.in_cell(field); },
        [&](Node field) {
          return reader_.is_of_the_place(field) ? reader_.in_cell(field) : value_of(field);
        },
        true);
    const Term inside = read_without_negatives(reader_, potential,
                                               [&](Node field) { return reader_.in_cell(field); });
    sum = sum + mean * (inside - read(potential));
  }
  return sum * per_half_cell_;
}

Nodes BoundaryState::own_diffusivities(std::size_t species) {
  Nodes terms;
  for (const auto& [potential, coefficient, axis] : gradients_across(species))
    terms.push_back(reader_.product_of(
        coefficient, reader_.slope_of(potential, model_.variables[species].symbol)));
  return terms;
}

Term BoundaryState::inflow_slope(std::size_t species) {
  const Boundary& boundary = boundary_of(species);
  return boundary.has_value() ? reader_.stencil().term(reader_.slope_of(
                                    boundary.value, model_.variables[species].symbol))
                              : per_half_cell_.number(0);
}

Term BoundaryState::inflow(std::size_t species) {
  const Term given = read(boundary_of(species).value);
  if (!bracketed_.contains(species)) return given;
  const auto [last, better] = bracketed_.at(species);
  return better + (given - last);
}

// A drift, or an inflow that rises with the density, may not make the slope vanish.
BoundaryState::Balance BoundaryState::balance_of(std::size_t species) {
  const Boundary& boundary = boundary_of(species);
  const Term density = densities_[species];
  const Term velocity = boundary.kind == Boundary::Kind::outflow
                            ? density.number(0)
                            : velocity_at(face_, movements_[species]);
  const Term given = boundary.has_value() ? read(boundary.value) : density.number(0);
  const Term excess = diffusive_flux(species) + velocity * density + given;
  Term diffusivity = diffusivities_[species];
  for (const Node term : own_diffusivities(species)) diffusivity = diffusivity + read(term);
  const Term conductance = per_half_cell_ * abs(diffusivity) + abs(velocity);
  const Term slope = max(conductance - read(inflow_slope(species).node), 0.5 * conductance);
  return {given, excess, density + where(slope > 0, excess / slope, 0)};
}

void BoundaryState::solve_for(std::size_t species) {
  const Variable& variable = model_.variables[species];
  const Boundary& boundary = boundary_of(species);
  const Nodes slopes = joined(own_diffusivities(species), Nodes{inflow_slope(species).node});
  const Graph& graph = reader_.stencil().graph();
  if (boundary.has_value() && graph.depends_on({boundary.value}, {variable.symbol}) &&
      (graph.depends_on(slopes, {variable.symbol}) || !beside_thresholds(species).empty()))
    return solve_within_a_bracket(species);
  const Term next = balance_of(species).next;
  densities_[species] = without_undershoot(next, variable.is_signed);
}

std::vector<Term> BoundaryState::beside_thresholds(std::size_t species) {
  constexpr double beside = 1e-12;
  Stencil& stencil = reader_.stencil();
  const Node symbol = model_.variables[species].symbol;
  const auto on_the_face = [&](Term formula) {
    return stencil.at(formula.node, [&](Node field) { return value_of(field); });
  };
  std::vector<Term> densities;
  for (const Switch& found : switches_in(stencil.graph(), {boundary_of(species).value})) {
    const Term gap = stencil.term(found.gap);
    if (!stencil.graph().depends_on({gap.node}, {symbol})) continue;
    const Term threshold = on_the_face(stencil.term(symbol) - gap / derivative(gap, symbol));
    for (const double side : {-beside, beside})
      densities.push_back(threshold + side * (abs(threshold) + abs(densities_[species])));
  }
  return densities;
}

// A strong loss thins the density within the half cell, where Newton's method would overshoot. The
// inflow is then taken on the secant through the bracket's ends, whether or not that has closed.
// That also holds a density at a threshold.
void BoundaryState::solve_within_a_bracket(std::size_t species) {
  constexpr int iterations = 8;
  struct End {
    Term density;
    Term inflow;
    Term excess;
  };
  Term& density = densities_[species];
  const Term guess = density;
  const Term zero = density.number(0);
  const std::vector<Term> probes = beside_thresholds(species);
  End low{density.number(-HUGE_VAL), zero, zero};
  End high{density.number(HUGE_VAL), zero, zero};
  if (!model_.variables[species].is_signed) {
    density = zero;
    const Balance empty = balance_of(species);
    low = {zero, empty.inflow, empty.excess};
  }
  const auto is_within = [&](Term value) {
    return operate(Op::less_equal, low.density, value) *
           operate(Op::less_equal, value, high.density);
  };
  const auto narrow_at = [&](Term value) {
    density = value;
    const Balance here = balance_of(species);
    const auto moved_if = [&, within = is_within(value)](Term sign_fits, const End& end) {
      const Term moves = where(sign_fits, within, 0);
      return End{where(moves, value, end.density), where(moves, here.inflow, end.inflow),
                 where(moves, here.excess, end.excess)};
    };
    low = moved_if(here.excess > 0, low);
    // An inflow without a value, as sqrt(1 - u) beyond 1, counts as one that is too small.
    high = moved_if(where(here.excess > 0, 0, here.excess), high);
    return here;
  };

  for (const Term probe : probes) narrow_at(probe);
  Balance here = narrow_at(where(is_within(guess), guess, clamp(guess, low.density, high.density)));
  for (int iteration = 0; iteration < iterations; ++iteration)
    here = narrow_at(where(is_within(here.next), here.next, 0.5 * (low.density + high.density)));
  const Term on_the_secant =
      low.inflow + (high.inflow - low.inflow) * (low.excess / (low.excess - high.excess));
  const Term is_bracketed = here.excess * (low.excess > 0) * (high.excess < 0);
  bracketed_.emplace(species,
                     std::array{here.inflow, where(is_bracketed, on_the_secant, here.inflow)});
}

}  // namespace ecotone
