#include "operator/cell_inputs.hpp"

#include <algorithm>

#include "problem/breakpoints.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// Rewrites `movements`.
Hoisting separate_movements(const Model& model, std::vector<Movement>& movements) {
  std::array<std::vector<Node*>, 2> formulas;
  std::array<Nodes, 2> nodes;
  for (Movement& movement : movements) {
    movement.visit_formulas([&](Node& formula, bool is_on_an_edge) {
      formulas[is_on_an_edge ? 1 : 0].push_back(&formula);
      nodes[is_on_an_edge ? 1 : 0].push_back(formula);
    });
  }
  Model base = model;
  if (nodes[0].empty() && model.graph.totals_in(nodes[1]).empty()) base.habitat.reset();
  Hoisting hoisting = hoist(base, nodes[0], nodes[1]);
  auto rewritten = hoisting.expressions.begin();
  for (Node* formula : joined(formulas[0], formulas[1])) *formula = *rewritten++;
  return hoisting;
}

std::vector<Lag> lags_in(const Hoisting& hoisting) {
  const Model& model = hoisting.model;
  std::vector<Lag> lags = model.lags;
  std::erase_if(lags, [&](const Lag& lag) {
    return !model.graph.depends_on(joined(hoisting.expressions, model.integrands()), {lag.symbol});
  });
  return lags;
}

}  // namespace

CellInputs::CellInputs(const Problem& problem, History& history, int threads)
    : problem_(problem),
      history_(history),
      threads_(threads),
      movements_(problem.movements),
      hoisting_(separate_movements(problem.model, movements_)),
      lags_(lags_in(hoisting_)),
      cell_symbols_(model().state()),
      lagged_(Layout(problem.grid), lags_.size()),
      places_(hoisting_.sample(problem, model().position, threads)),
      integrands_(lagged_.layout(), model().totals.size()),
      fields_(cell_symbols_.size()),
      uniform_(joined(std::vector(1 + integrands_.count(), 0.0), model().parameter_values())) {
  for (std::size_t i = 0; i < lags_.size(); ++i) {
    cell_symbols_.push_back(lags_[i].symbol);
    fields_.push_back(lagged_[i]);
  }
  for (std::size_t i = 0; i < places_.count(); ++i) {
    cell_symbols_.push_back(model().position[i]);
    fields_.push_back(places_[i]);
  }
  if (integrands_.count() == 0) return;
  Graph graph = model().graph;
  Nodes outputs = model().integrands();
  for (Node& output : outputs) {
    if (const auto habitat = model().habitat)
      output = graph.apply(Op::select, *habitat, output, graph.constant(0));
  }
  integrand_kernel_.emplace(graph, Kernel::Signature{cell_symbols_, uniform_symbols(), outputs});
}

Nodes CellInputs::uniform_symbols() const {
  return joined({model().time}, model().total_symbols(), model().parameter_symbols());
}

void CellInputs::begin(double start, double dt) { times_ = times_within(start, dt); }

void CellInputs::take(const Fields& state, std::size_t end) {
  for (std::size_t i = 0; i < state.count(); ++i) fields_[i] = state[i];
  for (std::size_t i = 0; i < lags_.size(); ++i) look_back(state, i, end);
  uniform_[0] = time_at(end);
  for (std::size_t pass = 0; pass < hoisting_.depth; ++pass) {
    const std::vector<Tile> tiles = state.layout().tiles();
    integrand_kernel_->bind(uniform_);
    parallel_for(tiles.size(), threads_, [&](std::size_t index, int /*thread*/) {
      std::vector<const double*> inputs;
      std::vector<double*> outputs;
      for (const double* field : fields_) inputs.push_back(field + tiles[index].offset);
      for (std::size_t i = 0; i < integrands_.count(); ++i)
        outputs.push_back(integrands_[i] + tiles[index].offset);
      integrand_kernel_->run(inputs.data(), outputs.data(), tiles[index].length);
    });
    std::ranges::copy(integrate(integrands_, problem_.grid, threads_), &uniform_[1]);
  }
}

void CellInputs::look_back(const Fields& state, std::size_t lag, std::size_t end) {
  const std::size_t variable = lags_[lag].variable;
  const std::vector<double> delays = model().delays();
  const std::vector<std::size_t> species = delayed_species(model());
  const std::size_t field = std::ranges::find(species, variable) - species.begin();
  const History::Stencil stencil =
      history_.look_back(std::ranges::find(delays, lags_[lag].delay) - delays.begin(), times_);
  const double least = model().variables[variable].is_signed ? -HUGE_VAL : 0;
  const Layout& layout = state.layout();
  parallel_for(layout.rows, threads_, [&](std::size_t row, int /*thread*/) {
    for (std::size_t at = row * layout.stride; at < row * layout.stride + layout.columns; ++at) {
      double value = stencil.present * state[variable][at];
      for (std::size_t j = 0; j < 4; ++j)
        value += stencil.weights[2 * end][j] * (*stencil.slices[j])[field][at];
      lagged_[lag][at] = std::max(value, least);
    }
  });
}

}  // namespace ecotone
