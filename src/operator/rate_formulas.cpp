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

// It has the sides of its species, and is closed where none of them has a value or an inflow.
Movement sides_of(const Hoisting& hoisting, const DerivedField& laplacian) {
  const std::vector<std::size_t> species = hoisting.model.variables_in(laplacian.operand);
  Movement sides;
  sides.has_laplacians = true;
  sides.ends = hoisting.movements[species.empty() ? 0 : species.front()].ends;
  const auto settle = [&](Boundary& boundary, const auto& side_of) {
    const bool is_open = std::ranges::any_of(species, [&](std::size_t i) {
      return hoisting.movements[i].moves() && side_of(hoisting.movements[i]).has_value();
    });
    if (boundary.kind != Boundary::Kind::periodic)
      boundary.kind = is_open ? Boundary::Kind::fixed_value : Boundary::Kind::zero_flux;
  };
  for (std::size_t k = 0; k < 2 * sides.ends.size(); ++k)
    settle(sides.ends[k / 2][k % 2], [&](const Movement& own) { return own.ends[k / 2][k % 2]; });
  settle(sides.shore, [](const Movement& own) { return own.shore; });
  return sides;
}

RateFormulas laplacian_formulas(const Problem& problem, const Hoisting& hoisting, Stencil& stencil,
                                const Diffusivities& diffusivities, const DerivedField& laplacian) {
  const Model& model = hoisting.model;
  const Movement sides = sides_of(hoisting, laplacian);
  const Term zero = stencil.term(stencil.graph().constant(0));
  Term sum = zero;
  for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis) {
    sum = sum + divergence_along(stencil, sides, axis, [&](int first) {
            const Shift before{axis, first, sides.is_periodic(axis)};
            const Shift after{axis, first + 1, sides.is_periodic(axis)};
            const Term slope =
                (stencil.at(laplacian.operand, after) - stencil.at(laplacian.operand, before)) *
                stencil.per_cell(axis);
            return model.habitat
                       ? where(stencil.is_habitat(before) * stencil.is_habitat(after), slope, 0)
                       : slope;
          });
  }
  RateFormulas formulas;
  formulas.in_cells = within_habitat(stencil.graph(), model, {sum.node});
  for (const Faces& faces : open_faces(problem, sides)) {
    const Term on_the_face = stencil.at(laplacian.operand, [&](Node field) {
      const std::size_t variable =
          std::ranges::find(model.variables, field, &Variable::symbol) - model.variables.begin();
      return FluxFormulas(stencil, hoisting, variable < model.variables.size() ? variable : 0,
                          FluxFormulas::Limiter::slack, diffusivities)
          .value_on(faces, field);
    });
    const Term fall = stencil.term(laplacian.operand) - on_the_face;
    formulas.on_faces.push_back(
        exchange_at(stencil, sides, 0, faces, 2 * fall * stencil.per_cell(faces.axis), zero));
  }
  return formulas;
}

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
  for (const DerivedField& laplacian : model.laplacians) {
    rates.laplacians.push_back(
        laplacian_formulas(problem, hoisting, stencil, diffusivities, laplacian));
  }
  return rates;
}

// A delayed value follows the present only where the delay is much shorter than a step.
std::vector<Dependence> dependences_of(const Nodes& formulas, Stencil& stencil,
                                       const CellInputs& inputs) {
  const Model& model = inputs.model();
  const Node one = stencil.graph().constant(1);
  const Nodes derived = joined(model.convolution_symbols(), model.laplacian_symbols());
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

RateFormulas changes_in(RateFormulas rates, Stencil& stencil, const CellInputs& inputs,
                        const Nodes& changes) {
  const auto change_in = [&](const Nodes& formulas) {
    Nodes symbols;
    Nodes their_changes;
    for (const auto& [symbol, weight, unknown, shift] : dependences_of(formulas, stencil, inputs)) {
      symbols.push_back(symbol);
      their_changes.push_back((stencil.term(weight) * stencil.at(changes[unknown], shift)).node);
    }
    return differentiate_along(stencil.graph(), formulas, symbols, their_changes);
  };
  rates.in_cells = change_in(rates.in_cells);
  rates.integrands = change_in(rates.integrands);
  for (RateFormulas::OnFaces& boundary : rates.on_faces) {
    boundary.gain = change_in({boundary.gain}).front();
    boundary.exchange = change_in({boundary.exchange}).front();
  }
  for (RateFormulas& laplacian : rates.laplacians)
    laplacian = changes_in(laplacian, stencil, inputs, changes);
  return rates;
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
