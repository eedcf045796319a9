#include "operator/rate_formulas.hpp"

#include "expression/derivative.hpp"

namespace ecotone {

namespace {

// `flux_after(first)` is that through the face after the cell so far along the axis.
template <class Flux>
Term divergence_along(Stencil& stencil, const Movement& movement, std::size_t axis,
                      const Flux& flux_after) {
  const Term after = stencil.face_weight(movement, axis, 1) * flux_after(0);
  return (after - stencil.face_weight(movement, axis, 0) * flux_after(-1)) * stencil.per_cell(axis);
}

// Both fluxes are outward. Where cells are unequal, the second means more to the smaller of its
// cells.
RateFormulas::OnFaces exchange_at(Stencil& stencil, const Movement& movement, std::size_t variable,
                                  const Faces& faces, Term flux, Term correction) {
  const Term per_cell = stencil.per_cell(faces.axis);
  const Term to_the_near = stencil.face_weight(movement, faces.axis, 1 - faces.side);
  const Term from_the_inner =
      stencil.face_weight(movement, faces.axis, faces.side, {faces.axis, faces.side == 0 ? 1 : -1});
  Term gain = -(stencil.face_weight(movement, faces.axis, faces.side) * flux);
  if (stencil.weighs_faces(movement)) gain = gain + (to_the_near - from_the_inner) * correction;
  return {variable, faces, (gain * per_cell).node, (from_the_inner * correction * per_cell).node};
}

// A derived field: the Laplacian or the slope of an operand, from what holds on each cell's faces.
class DerivativeFormulas {
 public:
  DerivativeFormulas(const Problem& problem, const Hoisting& hoisting, Stencil& stencil,
                     const Diffusivities& diffusivities, const DerivedField& field)
      : problem_(problem),
        hoisting_(hoisting),
        model_(hoisting.model),
        stencil_(stencil),
        diffusivities_(diffusivities),
        field_(field),
        sides_(find_sides()),
        zero_(stencil.term(stencil.graph().constant(0))) {}

  RateFormulas of_a_laplacian() {
    Term sum = zero_;
    for (std::size_t axis = 0; axis < problem_.grid.axes.size(); ++axis) {
      sum = sum + divergence_along(stencil_, sides_, axis, [&](int first) {
              const Term slope = slope_between(field_.operand, axis, first);
              return model_.habitat ? where(is_open(axis, first), slope, 0) : slope;
            });
    }
    RateFormulas formulas = in_cells(sum);
    for (const Faces& faces : open_faces(problem_, sides_)) {
      const Term flux = -outward_slope(field_.operand, faces);
      formulas.on_faces.push_back(exchange_at(stencil_, sides_, 0, faces, flux, zero_));
    }
    return formulas;
  }

  // The difference of the operand between two faces. A slope along the same axis within it is taken
  // across each face, so that ddx(D ddx(u)) reads the nearest cells, as diffusion does.
  RateFormulas of_a_slope(std::size_t axis) {
    const auto on_the_face = [&](int first) {
      const Term value = stencil_.at(field_.operand, [&](Node field) {
        if (const auto inner = operand_of_a_slope(field, axis))
          return slope_between(*inner, axis, first);
        return 0.5 * (stencil_.at(field, shift(axis, first)) +
                      stencil_.at(field, shift(axis, first + 1)));
      });
      return where(is_open(axis, first), value, 0);
    };
    RateFormulas formulas = in_cells((on_the_face(0) - on_the_face(-1)) * stencil_.per_cell(axis));
    for (const Faces& faces : open_faces(problem_, sides_)) {
      if (faces.axis != axis) continue;
      const double outward = faces.side == 0 ? -1 : 1;
      const Term value = stencil_.at(field_.operand, [&](Node field) {
        const auto inner = operand_of_a_slope(field, axis);
        return inner ? outward * outward_slope(*inner, faces) : on_the_boundary(field, faces);
      });
      formulas.on_faces.push_back(
          {0, faces, (outward * value * stencil_.per_cell(axis)).node, zero_.node});
    }
    return formulas;
  }

 private:
  // They are those of its species. A Laplacian's are closed where none of those has a value or an
  // inflow, while a slope needs a value on every side.
  [[nodiscard]] Movement find_sides() const {
    const std::vector<std::size_t> species = model_.variables_in(field_.operand);
    Movement sides;
    sides.derivative_order = 1;
    sides.ends = hoisting_.movements[species.empty() ? 0 : species.front()].ends;
    const auto settle = [&](Boundary& boundary, const auto& side_of) {
      const bool is_open =
          field_.axis || std::ranges::any_of(species, [&](std::size_t i) {
            return hoisting_.movements[i].moves() && side_of(hoisting_.movements[i]).has_value();
          });
      if (boundary.kind != Boundary::Kind::periodic)
        boundary.kind = is_open ? Boundary::Kind::fixed_value : Boundary::Kind::zero_flux;
    };
    for (std::size_t k = 0; k < 2 * sides.ends.size(); ++k)
      settle(sides.ends[k / 2][k % 2], [&](const Movement& own) { return own.ends[k / 2][k % 2]; });
    settle(sides.shore, [](const Movement& own) { return own.shore; });
    return sides;
  }

  [[nodiscard]] Shift shift(std::size_t axis, int cells) const {
    return {axis, cells, sides_.is_periodic(axis)};
  }

  // These two are of the face after the cell that lies `first` cells along the axis.
  Term is_open(std::size_t axis, int first) {
    return stencil_.is_habitat(shift(axis, first)) * stencil_.is_habitat(shift(axis, first + 1));
  }
  Term slope_between(Node formula, std::size_t axis, int first) {
    return (stencil_.at(formula, shift(axis, first + 1)) -
            stencil_.at(formula, shift(axis, first))) *
           stencil_.per_cell(axis);
  }

  Term on_the_boundary(Node formula, const Faces& faces) {
    return stencil_.at(formula, [&](Node field) {
      const std::size_t variable =
          std::ranges::find(model_.variables, field, &Variable::symbol) - model_.variables.begin();
      return FluxFormulas(stencil_, hoisting_, variable < model_.variables.size() ? variable : 0,
                          FluxFormulas::Limiter::slack, diffusivities_)
          .value_on(faces, field);
    });
  }
  Term outward_slope(Node formula, const Faces& faces) {
    return 2 * (on_the_boundary(formula, faces) - stencil_.term(formula)) *
           stencil_.per_cell(faces.axis);
  }

  [[nodiscard]] std::optional<Node> operand_of_a_slope(Node symbol, std::size_t axis) const {
    for (const DerivedField& field : model_.spatial_derivatives) {
      if (field.symbol == symbol && field.axis == axis) return field.operand;
    }
    return std::nullopt;
  }

  RateFormulas in_cells(Term formula) {
    RateFormulas formulas;
    formulas.in_cells = within_habitat(stencil_.graph(), model_, {formula.node});
    return formulas;
  }

  const Problem& problem_;
  const Hoisting& hoisting_;
  const Model& model_;
  Stencil& stencil_;
  const Diffusivities& diffusivities_;
  const DerivedField& field_;
  Movement sides_;
  Term zero_;
};

}  // namespace

RateFormulas rate_formulas(const Problem& problem, const Hoisting& hoisting, Stencil& stencil,
                           const Diffusivities& diffusivities, FluxFormulas::Limiter limiter) {
  const Model& model = hoisting.model;
  RateFormulas rates;
  for (std::size_t variable = 0; variable < model.variables.size(); ++variable) {
    const Movement& movement = problem.movements[variable];
    FluxFormulas fluxes(stencil, hoisting, variable, limiter, diffusivities);
    Term rate = stencil.term(model.variables[variable].equation);
    for (std::size_t axis = 0; axis < problem.grid.axes.size() && movement.has_a_flux(); ++axis) {
      rate = rate - divergence_along(stencil, movement, axis,
                                     [&](int first) { return fluxes.inner(axis, first).whole(); });
    }
    rates.in_cells.push_back(rate.node);
    for (const Faces& faces : open_faces(problem, movement)) {
      const auto [flux, correction, cfl_rate] = fluxes.on_boundary(faces);
      rates.on_faces.push_back(
          exchange_at(stencil, movement, variable, faces, flux.whole(), correction));
    }
  }
  rates.in_cells = within_habitat(stencil.graph(), model, rates.in_cells);
  rates.integrands = within_habitat(stencil.graph(), model, model.integrands());
  for (const DerivedField& field : model.spatial_derivatives) {
    DerivativeFormulas formulas(problem, hoisting, stencil, diffusivities, field);
    rates.spatial_derivatives.push_back(field.axis ? formulas.of_a_slope(*field.axis)
                                                   : formulas.of_a_laplacian());
  }
  return rates;
}

// A delayed value follows the present only where the delay is much shorter than a step.
std::vector<Dependence> dependences_of(const Nodes& formulas, Stencil& stencil,
                                       const CellInputs& inputs) {
  const Model& model = inputs.model();
  const Node one = stencil.graph().constant(1);
  const Nodes derived = joined(model.convolution_symbols(), model.spatial_derivative_symbols());
  std::vector<Dependence> found;
  for (const Read& read : stencil.reads_of(formulas)) {
    for (std::size_t k = 0; k < derived.size(); ++k) {
      if (read.field == derived[k])
        found.push_back(
            {read.symbol, one, model.variables.size() + model.totals.size() + k, read.shift});
    }
    for (std::size_t i = 0; i < model.variables.size(); ++i) {
      if (read.field == model.variables[i].symbol)
        found.push_back({read.symbol, one, i, read.shift});
    }
    for (std::size_t i = 0; i < inputs.lags().size(); ++i) {
      if (const Lag& lag = inputs.lags()[i]; read.field == lag.symbol)
        found.push_back({read.symbol, inputs.present_weights()[i], lag.variable, read.shift});
    }
  }
  for (std::size_t i = 0; i < model.totals.size(); ++i) {
    if (const Node total = model.totals[i].symbol; stencil.graph().depends_on(formulas, {total}))
      found.push_back({total, one, model.variables.size() + i});
  }
  return found;
}

Slopes slopes_of(const Nodes& formulas, Stencil& stencil, const CellInputs& inputs) {
  Slopes slopes;
  for (std::size_t formula = 0; formula < formulas.size(); ++formula) {
    for (const Dependence& by : dependences_of({formulas[formula]}, stencil, inputs)) {
      const Term slope =
          stencil.term(by.weight) * derivative(stencil.term(formulas[formula]), by.symbol);
      if (slope.is_zero()) continue;
      slopes.places.push_back({formula, by});
      slopes.nodes.push_back(slope.node);
    }
  }
  return slopes;
}

RateKernel::RateKernel(const Problem& problem, const Stencil& stencil, const RateFormulas& formulas,
                       int threads)
    : in_cells_(problem, stencil, formulas.in_cells, threads) {
  for (const auto& [variable, faces, gain, exchange] : formulas.on_faces) {
    const Nodes outputs{gain, exchange};
    on_faces_.emplace_back(variable, BoundaryKernel(problem, faces, stencil.graph(), outputs,
                                                    stencil.reads_of(outputs)));
  }
}

void RateKernel::locate() {
  for (auto& [variable, kernel] : on_faces_) kernel.locate();
}

void RateKernel::run(const SymbolArrays& fields, const SymbolValues& values, Fields& rates) {
  in_cells_.run(fields, values, rates.starts());
  for (auto& [variable, kernel] : on_faces_) {
    kernel.evaluate(values, fields);
    const BoundaryPoints& points = kernel.points();
    double* rate = rates[variable];
    for (std::size_t k = 0; k < points.near.size(); ++k) {
      const double exchange = points.inner[k] == points.near[k] ? 0 : kernel.output(1)[k];
      rate[points.near[k]] += kernel.output(0)[k] + exchange;
      rate[points.inner[k]] -= exchange;
    }
  }
}

}  // namespace ecotone
