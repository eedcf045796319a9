#include "operator/boundary_state.hpp"

#include "expression/derivative.hpp"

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
  int iterations = 1;
  for (std::size_t i = 0; i < reader.species_count(); ++i) {
    densities_.push_back(extrapolated(model_.variables[i].symbol));
    if (begin_with(i)) continue;
    unknown.push_back(i);
    if (reader.stencil().graph().depends_on({own_diffusivity(i).node, inflow_slope(i).node},
                                            {model_.variables[i].symbol}))
      iterations = 3;
  }
  for (int iteration = 0; iteration < iterations; ++iteration) {
    for (const std::size_t i : unknown) densities_[i] = improved(i);
  }
}

const Boundary& BoundaryState::boundary_of(std::size_t species) const {
  return faces_.boundary_of(movements_[species]);
}

Term BoundaryState::in_cell(Node field, Shift shift) {
  return reader_.species_of(field) ? reader_.read(field, shift)
                                   : reader_.stencil().at(field, shift);
}

// A density, or a term of the place, keeps its sign.
Term BoundaryState::extrapolated(Node field) {
  const Term near = in_cell(field);
  const Term beyond =
      near + 0.5 * (near - in_cell(field, {faces_.axis, faces_.side == 0 ? 1 : -1}));
  if (reader_.is_of_the_place(field)) return where(near * beyond > 0, beyond, 0);
  const auto species = reader_.species_of(field);
  return species && !model_.variables[*species].is_signed ? where(beyond < 0, 0, beyond) : beyond;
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
      model_.graph.depends_on(movement.formulas(), model_.laplacian_symbols()) ||
      (!boundary.has_value() && movement.gradients.empty() && !movement.is_carried());
  if (is_level) densities_[species] = in_cell(model_.variables[species].symbol);
  return is_level;
}

// Beside a fixed value, the second condition is that the Laplacian vanishes.
Term BoundaryState::value_of(Node field) {
  if (const auto species = reader_.species_of(field)) return densities_[*species];
  if (std::ranges::count(model_.laplacian_symbols(), field) == 0) return extrapolated(field);
  const bool is_held = std::ranges::any_of(model_.variables_in(field), [&](std::size_t i) {
    return movements_[i].moves() && boundary_of(i).kind == Boundary::Kind::fixed_value;
  });
  return is_held ? per_half_cell_.number(0) : in_cell(field);
}

Term BoundaryState::read(Node expression) {
  return reader_.read(expression, [&](Node field) { return value_of(field); });
}

Term BoundaryState::diffusive_flux(std::size_t species) {
  const Node density = model_.variables[species].symbol;
  Term sum = diffusivities_[species] * (in_cell(density) - densities_[species]);
  for (const auto& [potential, coefficient] : movements_[species].gradients) {
    const Term midway = reader_.read(coefficient, [&](Node field) {
      return reader_.is_of_the_place(field) ? in_cell(field)
                                            : 0.5 * (in_cell(field) + value_of(field));
    });
    sum = sum + midway * (reader_.read(potential, Shift{}) - read(potential));
  }
  return sum * per_half_cell_;
}

Term BoundaryState::own_diffusivity(std::size_t species) {
  Stencil& stencil = reader_.stencil();
  Term sum = per_half_cell_.number(0);
  for (const auto& [potential, coefficient] : movements_[species].gradients)
    sum = sum + stencil.term(coefficient) *
                    derivative(stencil.term(potential), model_.variables[species].symbol);
  return sum;
}

Term BoundaryState::inflow_slope(std::size_t species) {
  const Boundary& boundary = boundary_of(species);
  return boundary.has_value()
             ? derivative(reader_.stencil().term(boundary.value), model_.variables[species].symbol)
             : per_half_cell_.number(0);
}

// The slope is a sum of magnitudes, so that a drift or a growth cannot make it vanish.
Term BoundaryState::improved(std::size_t species) {
  const Boundary& boundary = boundary_of(species);
  const Term density = densities_[species];
  const Term velocity = boundary.kind == Boundary::Kind::outflow
                            ? density.number(0)
                            : velocity_at(face_, movements_[species]);
  const Term inflow = boundary.has_value() ? read(boundary.value) : density.number(0);
  const Term excess = diffusive_flux(species) + velocity * density + inflow;
  const Term slope =
      per_half_cell_ * abs(diffusivities_[species] + read(own_diffusivity(species).node)) +
      abs(velocity) + abs(read(inflow_slope(species).node));
  const Term next = density + where(slope > 0, excess / slope, 0);
  return model_.variables[species].is_signed ? next : where(next < 0, 0, next);
}

}  // namespace ecotone
