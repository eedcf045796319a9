#include "operator/flux_formulas.hpp"

#include <set>

#include "expression/derivative.hpp"
#include "operator/boundary_state.hpp"
#include "operator/gradient_flux.hpp"
#include "problem/fourth_order.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// Each is one instruction, since it need not pass on a NaN: the density does that.
Term lesser(Term a, Term b) { return where(a < b, a, b); }
Term greater(Term a, Term b) { return where(b < a, a, b); }

// The rise from a cell's value to that on its face, given the differences behind it and ahead. It
// is bounded by `ahead` and by `bound_behind`, and is zero at an extreme.
Term koren_rise(Term behind, Term bound_behind, Term ahead, Term slack) {
  const Term zero = ahead.number(0);
  return lesser(
      greater((1.0 / 6) * (behind + 2 * ahead), lesser(greater(bound_behind, ahead), zero) - slack),
      greater(lesser(bound_behind, ahead), zero) + slack);
}

}  // namespace

// A face, with the cells around it numbered along its normal.
class FluxFormulas::GridFace : public Face {
 public:
  GridFace(FluxFormulas& formulas, std::size_t axis, int first, int direction)
      : formulas_(formulas), axis_(axis), first_(first), direction_(direction) {}

  Term component(const Nodes& vector) override {
    return vector.empty() ? per_cell().number(0) : direction_ * value(vector[axis_]);
  }

  Term gradient(Node expression) override {
    return (read(expression, 1) - read(expression, 0)) * per_cell();
  }

  Term per_cell() { return formulas_.stencil_.per_cell(axis_); }

 protected:
  [[nodiscard]] Shift shift(int cell) const {
    return {axis_, direction_ * (first_ + cell), formulas_.movement_.is_periodic(axis_)};
  }
  Term read(Node expression, int cell) { return formulas_.reader_.read(expression, shift(cell)); }
  Term density(int cell) { return read(formulas_.density_, cell); }

  FluxFormulas& formulas_;
  std::size_t axis_;

 private:
  int first_;
  int direction_;
};

// It lies between the cells 0 and 1.
class FluxFormulas::InnerFace final : public GridFace {
 public:
  InnerFace(FluxFormulas& formulas, std::size_t axis, int first)
      : GridFace(formulas, axis, first, 1) {}

  Term value(Node expression) override {
    return read(expression, 0) + 0.5 * (read(expression, 1) - read(expression, 0));
  }

  // A ghost cell repeats the last real one, so only a shore needs closing.
  Term diffused() override {
    const Term rise =
        formulas_.is_fourth_order() ? corrected(1) - corrected(0) : density(1) - density(0);
    const Term flux =
        formulas_.movement_.gradients.empty()
            ? -(formulas_.diffusivity(formulas_.species_, 1 + axis_, shift(0)) * per_cell()) * rise
            : gradient_flux(formulas_.reader_, formulas_.species_, {shift(0), shift(1)});
    if (!formulas_.hoisting_.model.habitat || formulas_.movement_.varies_in_space) return flux;
    return formulas_.movement_.gradients.empty() ? flux * is_open() : where(is_open(), flux, 0);
  }

  Term carried(Term velocity) override {
    const Term dissipation = spreading();
    if (dissipation.is_zero()) return where(is_open(), velocity * from_upwind(velocity > 0), 0);
    const Term before = from_upwind(velocity.number(1));
    const Term after = from_upwind(velocity.number(0));
    return where(
        is_open(),
        velocity * where(velocity > 0, before, after) + 0.5 * dissipation * (before - after), 0);
  }

  Term cfl_rate() {
    const Term speed = abs(velocity_at(*this, formulas_.movement_));
    return where(is_open(), (speed + spreading() + cross_diffusion()) * per_cell(), 0);
  }

 private:
  Term is_habitat(int cell) { return formulas_.stencil_.is_habitat(shift(cell)); }
  Term is_open() { return is_habitat(0) * is_habitat(1); }

  // Beyond an absorbing side, the mirror image has the opposite sign.
  Term image(int cell) {
    const Boundary& side = formulas_.movement_.ends[axis_][shift(cell).cells < 0 ? 0 : 1];
    return side.kind == Boundary::Kind::fixed_value
               ? where(is_habitat(cell), density(cell), -density(cell))
               : density(cell);
  }

  // This is the w of fourth_order.hpp.
  Term corrected(int cell) {
    const Term u = image(cell);
    const Term near = (image(cell - 1) - u) + (image(cell + 1) - u);
    const Term far = (image(cell - 2) - u) + (image(cell + 2) - u);
    constexpr double e = -fourth_order::compact_weight;
    const Term correction = e * (1 - 4 * e) * near + e * e * far;
    if (formulas_.hoisting_.model.variables[formulas_.species_].is_signed) return u + correction;
    const Term most = fourth_order::greatest_correction * abs(u) + tiny;
    return u + clamp(correction, -most, most);
  }

  // The density on the face, where the flow `is_forward` or else backward.
  Term from_upwind(Term is_forward) {
    const Term here = where(is_forward, density(0), density(1));
    if (formulas_.limiter_ == Limiter::upwind) return here;
    const Term behind = where(is_forward, is_habitat(-1) * (density(0) - density(-1)),
                              is_habitat(2) * (density(1) - density(2)));
    const Term ahead = where(is_forward, density(1), density(0)) - here;
    return here + koren_rise(behind, behind, ahead, formulas_.slack_for(here));
  }

  // A drift that depends on the density may carry changes against it, so the flux gets the
  // dissipation of Rusanov (1961).
  Term spreading() {
    const Movement& movement = formulas_.movement_;
    if (movement.drift.empty()) return per_cell().number(0);
    const Node slope = formulas_.reader_.slope_of(movement.drift[axis_], formulas_.density_);
    // The slope of a root is infinite in an empty cell, where the product tends to 0.
    const auto speed_in = [&](int cell) {
      const Term speed = abs(read(slope, cell) * density(cell));
      return where(speed < HUGE_VAL, speed, 0);
    };
    return max(speed_in(0), speed_in(1));
  }

  // Taxis that moves its own signal acts as explicit diffusion, and limits the step as that does.
  Term cross_diffusion() {
    const Model& model = formulas_.hoisting_.model;
    Stencil& stencil = formulas_.stencil_;
    Term sum = per_cell().number(0);
    for (const auto& [signal, sensitivity] : formulas_.movement_.taxis) {
      for (std::size_t i = 0; i < model.species_count(); ++i) {
        if (!formulas_.is_moved_by_the_species(i)) continue;
        const Term strength =
            stencil.term(sensitivity) * derivative(stencil.term(signal), model.variables[i].symbol);
        sum = sum + abs((read(strength.node, 0) + read(strength.node, 1)) *
                        (0.5 * (density(0) + density(1)))) *
                        per_cell();
      }
    }
    return sum;
  }
};

// Its normal points outward. It lies beyond the near cell, 1, which follows the inner cell, 0.
class FluxFormulas::BoundaryFace final : public GridFace {
 public:
  BoundaryFace(FluxFormulas& formulas, const Faces& faces)
      : GridFace(formulas, faces.axis, -1, faces.side == 0 ? -1 : 1),
        faces_(faces),
        boundary_(faces.boundary_of(formulas.movement_)),
        given_(per_cell().number(0)) {
    if (!boundary_.has_value()) return;
    const Model& model = formulas.hoisting_.model;
    given_ = model.variables_in(boundary_.value).empty() &&
                     !model.graph.depends_on({boundary_.value}, model.convolution_symbols())
                 ? read(boundary_.value, near)
                 : (boundary_.kind == Boundary::Kind::inflow ? state().inflow(formulas.species_)
                                                             : state().read(boundary_.value));
  }

  BoundaryState& state() {
    if (state_) return *state_;
    std::vector<Term> diffusivities;
    while (diffusivities.size() < formulas_.reader_.species_count())
      diffusivities.push_back(formulas_.diffusivity(diffusivities.size(), 0, {}));
    return state_.emplace(formulas_.reader_, *this, faces_, diffusivities);
  }

  Term value(Node expression) override {
    return read(expression, near) + 0.5 * (read(expression, near) - read(expression, inner));
  }

  // At fourth order the ghost cells stand for a fixed value.
  Term diffused() override {
    if (boundary_.conductance() == 0 || formulas_.is_fourth_order()) return given_.number(0);
    if (!formulas_.movement_.gradients.empty()) return state().diffusive_flux(formulas_.species_);
    const Term flux = boundary_.conductance() * formulas_.diffusivity(formulas_.species_, 0, {}) *
                      per_cell() * (density(near) - given_);
    return boundary_.nearness ? formulas_.stencil_.term(*boundary_.nearness) * flux : flux;
  }

  // What arrives is carried out, and the fixed value, if any, is carried in. An inflow is all that
  // crosses, whatever the velocity.
  Term carried(Term velocity) override {
    if (boundary_.kind == Boundary::Kind::inflow) return -given_;
    const Term u = density(near);
    if (formulas_.limiter_ == Limiter::upwind) return velocity * where(velocity > 0, u, given_);
    Term rise = 0.5 * (u - density(inner));
    if (!formulas_.hoisting_.model.variables[formulas_.species_].is_signed)
      rise = clamp(rise, -abs(u) - formulas_.slack_for(u), abs(u) + formulas_.slack_for(u));
    return velocity * where(velocity > 0, u + rise, given_);
  }

  // Where the flow enters, what it brings is the cell behind the near one, for the next face.
  Term correction() {
    if (formulas_.limiter_ == Limiter::upwind) return given_.number(0);
    const Term velocity = velocity_at(*this, formulas_.movement_);
    InnerFace next(formulas_, axis_, std::min(shift(inner).cells, 0));
    const Term next_velocity = -shift(inner).cells * velocity_at(next, formulas_.movement_);
    const Term u = density(near);
    const Term entering = boundary_.kind == Boundary::Kind::inflow
                              ? where(velocity < 0, -given_ / velocity, u)
                              : given_;
    const Term rise =
        koren_rise(2 * (u - entering), u - entering, density(inner) - u, formulas_.slack_for(u));
    // That face took the rise for zero behind, which the slack does not quite make zero.
    const Term assumed =
        koren_rise(u.number(0), u.number(0), density(inner) - u, formulas_.slack_for(u));
    return where(next_velocity < 0, next_velocity * (rise - assumed), 0);
  }

 private:
  static constexpr int inner = 0;
  static constexpr int near = 1;

  const Faces& faces_;
  const Boundary& boundary_;
  Term given_;
  std::optional<BoundaryState> state_;
};

FluxFormulas::FluxFormulas(Stencil& stencil, const Hoisting& hoisting, std::size_t variable,
                           Limiter limiter, Diffusivities diffusivities)
    : stencil_(stencil),
      hoisting_(hoisting),
      reader_(stencil, hoisting, variable),
      variable_(variable),
      species_(hoisting.movements[variable].perturbs.value_or(variable)),
      movement_(hoisting.movements[species_]),
      density_(hoisting.model.variables[species_].symbol),
      limiter_(reader_.is_for_a_perturbation() && limiter == Limiter::strict ? Limiter::slack
                                                                             : limiter),
      diffusivities_(std::move(diffusivities)) {}

Term FluxFormulas::slack_for(Term density) {
  constexpr double relative_slack = 1e-6;
  return limiter_ == Limiter::slack ? tiny + relative_slack * abs(density) : density.number(0);
}

// `field` is 0 for the cells, and then counts the axes for the faces.
Term FluxFormulas::diffusivity(std::size_t species, std::size_t field, Shift shift) {
  const auto of = [&](std::size_t variable, Node uniform) {
    if (diffusivities_.empty() || !hoisting_.movements[variable].varies_in_space)
      return stencil_.term(uniform);
    const DiffusivityFields& fields = diffusivities_[variable].value();
    return stencil_.at(field == 0 ? fields.in_cells : fields.on_faces[field - 1], shift);
  };
  const Term value =
      of(species, hoisting_.movements[species].formula.value_or(stencil_.graph().constant(0)));
  const std::size_t twin = variable_ - species_ + species;
  const std::optional<DiffusionChange>& change = hoisting_.movements[twin].diffusion_change;
  return change ? reader_.stand_in_for(value, of(twin, change->exact)) : value;
}

// Whether `other` is the species, or follows a signal that the species moves, directly or through
// others.
bool FluxFormulas::is_moved_by_the_species(std::size_t other) const {
  const Model& model = hoisting_.model;
  std::set<std::size_t> seen{other};
  for (std::vector pending{other}; !pending.empty();) {
    const Movement& movement = hoisting_.movements[pending.back()];
    pending.pop_back();
    for (const Taxis& taxis : movement.taxis) {
      for (std::size_t i = 0; i < model.species_count(); ++i) {
        if (model.graph.depends_on({taxis.signal}, {model.variables[i].symbol}) &&
            seen.insert(i).second)
          pending.push_back(i);
      }
    }
  }
  return seen.contains(species_);
}

Flux FluxFormulas::inner(std::size_t axis, int first) {
  InnerFace face(*this, axis, first);
  const Flux flux = flux_through(face, movement_);
  return {reader_.finished(flux.diffusive), reader_.finished(flux.advective)};
}

Term FluxFormulas::inner_cfl_rate(std::size_t axis) {
  return reader_.with_values(InnerFace(*this, axis, 0).cfl_rate());
}

FluxFormulas::OnBoundary FluxFormulas::on_boundary(const Faces& faces) {
  BoundaryFace face(*this, faces);
  const Flux flux = flux_through(face, movement_);
  return {{reader_.finished(flux.diffusive), reader_.finished(flux.advective)},
          reader_.finished(face.correction()),
          reader_.with_values(abs(velocity_at(face, movement_)) * face.per_cell())};
}

Term FluxFormulas::value_on(const Faces& faces, Node field) {
  BoundaryFace face(*this, faces);
  return reader_.finished(
      face.state().value_of(reader_.is_for_a_perturbation() ? density_ : field));
}

}  // namespace ecotone
