#include "operator/semidiscretisation.hpp"

#include <utility>

#include "operator/diffusivity.hpp"
#include "operator/spectral_bound.hpp"
#include "support/parallel.hpp"

namespace ecotone {

Semidiscretisation::Semidiscretisation(Problem problem, History* history, int threads)
    : problem_(std::move(problem)),
      threads_(threads),
      layout_(problem_.grid),
      inputs_(problem_, hoist_movements(problem_, true), history, threads),
      unknowns_(problem_, inputs_.model().totals.size()),
      stencil_(problem_, inputs_),
      formulas_(rate_formulas(problem_, inputs_.hoisting(), stencil_, add_diffusivities())) {
  Features(problem_).require_within(supported, "the equations' right-hand side");
  sample_diffusivities();
}

std::vector<std::optional<DiffusivityFields>> Semidiscretisation::add_diffusivities() {
  std::vector<std::optional<DiffusivityFields>> symbols(problem_.movements.size());
  for (std::size_t i = 0; i < symbols.size(); ++i) {
    if (!problem_.movements[i].varies_in_space) continue;
    Fields& fields =
        diffusivities_.try_emplace(i, layout_, 1 + problem_.grid.axes.size()).first->second;
    Nodes own(fields.count());
    for (Node& field : own) field = stencil_.new_field();
    diffusivity_arrays_.set_each(own, fields.starts());
    symbols[i] = {own.front(), {own.begin() + 1, own.end()}};
  }
  return symbols;
}

void Semidiscretisation::sample_diffusivities() {
  for (auto& [variable, fields] : diffusivities_)
    sample_diffusivity(fields, problem_, problem_.movements[variable], threads_);
}

void Semidiscretisation::set_parameter(std::size_t index, double value) {
  Model& model = problem_.model;
  if (std::exchange(model.parameters[index].value, value) == value) return;
  for (std::size_t axis = 0; axis < problem_.extents.size(); ++axis) {
    const auto [lower, upper] = problem_.extents[axis];
    Evaluator ends(model.graph, model.parameter_symbols(), {lower, upper});
    const std::vector<double>& values = ends(model.parameter_values());
    problem_.grid.axes[axis].lower = values[0];
    problem_.grid.axes[axis].upper = values[1];
  }
  inputs_.refresh();
  sample_diffusivities();
  if (rates_) rates_->locate();
  if (product_) product_->kernel.locate();
  if (jacobian_) jacobian_->locate();
}

void Semidiscretisation::take_inputs() {
  arrays_ = inputs_.arrays();
  arrays_.set_all(diffusivity_arrays_);
  values_ = inputs_.values();
  stencil_.bind_spacings(values_);
}

void Semidiscretisation::set_state(const Fields& state, double time) {
  inputs_.begin_step({time, time, time});
  inputs_.read(state, 0);
  take_inputs();
}

void Semidiscretisation::meet_constraints(Fields& state, double time) {
  set_state(state, time);
  const Model& model = inputs_.model();
  if (!model.has_constraints()) return;
  if (!constraints_) {
    Graph graph = model.graph;
    constraints_.emplace(graph, model, newton_step(graph, model), inputs_.field_symbols());
  }
  constraints_->bind(values_);
  const std::vector<Tile> tiles = layout_.tiles();
  parallel_for(tiles.size(), threads_, [&](std::size_t tile, int /*thread*/) {
    constraints_->solve(arrays_, state, tiles[tile]);
  });
  if (!model.totals.empty()) set_state(state, time);
}

void Semidiscretisation::rates(Fields& result) {
  if (!rates_) rates_.emplace(problem_, stencil_, formulas_, threads_);
  rates_->run(arrays_, values_, result);
}

Semidiscretisation::Product Semidiscretisation::compile_product() {
  Nodes fields(problem_.model.variables.size());
  for (Node& field : fields) field = stencil_.new_field();
  const Nodes changes = joined(fields, stencil_.graph().symbols(formulas_.integrands.size()));
  const RateFormulas product = changes_in(formulas_, stencil_, inputs_, changes);
  return {changes,
          {problem_, stencil_, product, threads_},
          {stencil_.graph(), {joined(fields, inputs_.field_symbols()), product.integrands}},
          {problem_.grid, inputs_.hoisting(), threads_}};
}

void Semidiscretisation::jacobian_times(const Fields& direction, Fields& result) {
  if (!product_) product_.emplace(compile_product());
  auto& [changes, kernel, integrands, totals] = *product_;
  for (std::size_t i = 0; i < direction.count(); ++i) arrays_.set(changes[i], direction[i]);
  const auto first_total = changes.begin() + static_cast<std::ptrdiff_t>(direction.count());
  totals.find(integrands, arrays_, {first_total, changes.end()}, values_);
  kernel.run(arrays_, values_, result);
}

std::vector<SparseEntry> Semidiscretisation::jacobian() {
  if (!jacobian_) jacobian_.emplace(problem_, stencil_, inputs_, formulas_, threads_);
  return jacobian_->run(arrays_, values_, unknowns_);
}

double Semidiscretisation::spectral_bound() {
  return spectral_bound_of(jacobian(), unknowns_,
                           static_cast<Index>(problem_.model.species_count()));
}

}  // namespace ecotone
