#include "operator/rate_formulas.hpp"

#include "expression/derivative.hpp"

namespace ecotone {

RateFormulas rate_formulas(const Problem& problem, const Hoisting& hoisting, Stencil& stencil,
                           const std::vector<std::optional<DiffusivityFields>>& diffusivities) {
  const Model& model = hoisting.model;
  RateFormulas rates;
  for (std::size_t variable = 0; variable < model.variables.size(); ++variable) {
    const Movement& movement = problem.movements[variable];
    FluxFormulas fluxes(stencil, hoisting, variable, FluxFormulas::Limiter::slack,
                        diffusivities[variable]);
    Term rate = stencil.term(model.variables[variable].equation);
    for (std::size_t axis = 0; axis < problem.grid.axes.size() && movement.moves(); ++axis) {
      const Term after = fluxes.inner(axis, 0).whole();
      const Term before = fluxes.inner(axis, -1).whole();
      rate = rate - (after - before) * stencil.per_cell(axis);
    }
    rates.in_cells.push_back(rate.node);

    for (const Faces& faces : open_faces(problem, movement)) {
      const auto [flux, correction, cfl_rate] = fluxes.on_boundary(faces);
      const Term per_cell = stencil.per_cell(faces.axis);
      rates.on_faces.push_back(
          {variable, faces, (-flux.whole() * per_cell).node, (correction * per_cell).node});
    }
  }
  rates.in_cells = within_habitat(stencil.graph(), model, rates.in_cells);
  rates.integrands = within_habitat(stencil.graph(), model, model.integrands());
  return rates;
}

// A delayed value follows the present only where the delay is much shorter than a step.
std::vector<Dependence> dependences_of(const Nodes& formulas, Stencil& stencil,
                                       const CellInputs& inputs) {
  const Model& model = inputs.model();
  const Node one = stencil.graph().constant(1);
  std::vector<Dependence> found;
  for (const Read& read : stencil.reads_of(formulas)) {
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
