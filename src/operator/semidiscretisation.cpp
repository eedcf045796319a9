#include "operator/semidiscretisation.hpp"

#include <utility>

#include "operator/diffusivity.hpp"
#include "operator/rare_error.hpp"
#include "operator/spectral_bound.hpp"
#include "support/parallel.hpp"

namespace ecotone {

Semidiscretisation::Semidiscretisation(Problem problem, History* history, int threads)
    : problem_(std::move(problem)),
      threads_(threads),
      layout_(problem_.grid),
      tiles_(problem_.tiles()),
      inputs_(problem_, hoist_movements(problem_, true), history, threads),
      stencil_(problem_, inputs_),
      face_weights_(layout_, stencil_.face_weights().size()),
      diffusivity_symbols_(add_diffusivities()),
      formulas_(rate_formulas(problem_, inputs_.hoisting(), stencil_, diffusivity_symbols_)),
      derivatives_(compile_derivatives(formulas_)) {
  arrays_.set_each(stencil_.face_weights(), face_weights_.starts());
  for (std::size_t k = 0; k < derivatives_.size(); ++k)
    arrays_.set(inputs_.model().spatial_derivatives[k].symbol, derivatives_[k].field[0]);
  Features(problem_).require_within(supported, "the equations' right-hand side");
  sample_landscape();
}

Diffusivities Semidiscretisation::add_diffusivities() {
  Diffusivities symbols(problem_.movements.size());
  for (std::size_t i = 0; i < symbols.size(); ++i) {
    if (!problem_.movements[i].varies_in_space) continue;
    Fields& fields =
        diffusivities_.try_emplace(i, layout_, 1 + problem_.grid.axes.size()).first->second;
    Nodes own(fields.count());
    for (Node& field : own) field = stencil_.new_field();
    arrays_.set_each(own, fields.starts());
    symbols[i] = {own.front(), {own.begin() + 1, own.end()}};
  }
  return symbols;
}

void Semidiscretisation::sample_landscape() {
  for (auto& [variable, fields] : diffusivities_)
    sample_diffusivity(fields, problem_, problem_.movements[variable], threads_);
  const Grid& grid = problem_.grid;
  for (std::size_t face = 0; face < face_weights_.count(); ++face) {
    for (std::size_t index = 0; index < grid.cells(); ++index) {
      const Cell cell = layout_.cell_at(index);
      face_weights_[face][layout_.offset(cell)] = grid.face_weight(cell, face / 2, face % 2);
    }
  }
}

std::vector<Semidiscretisation::DerivativeKernel> Semidiscretisation::compile_derivatives(
    const RateFormulas& formulas) {
  std::vector<DerivativeKernel> kernels;
  kernels.reserve(formulas.spatial_derivatives.size());
  for (const RateFormulas& derivative : formulas.spatial_derivatives)
    kernels.push_back({{problem_, stencil_, derivative, threads_}, {layout_, 1}});
  return kernels;
}

const Unknowns& Semidiscretisation::unknowns() {
  if (!unknowns_) unknowns_.emplace(problem_, inputs_.model().totals.size());
  return *unknowns_;
}

void Semidiscretisation::set_parameter(std::size_t index, double value) {
  if (problem_.model.parameters[index].value == value) return;
  bindings_.try_emplace(index, problem_, index).first->second.bind(problem_, value);
  refresh();
}

void Semidiscretisation::bind(const Problem& bound) {
  take_bound_numbers(problem_, bound);
  refresh();
}

void Semidiscretisation::refresh() {
  inputs_.refresh();
  sample_landscape();
  if (stage_) stage_->kernel.locate();
  for (DerivativeKernel& derivative : derivatives_) derivative.kernel.locate();
  if (row_sums_) {
    row_sums_->kernel.locate();
    for (DerivativeKernel& derivative : row_sums_->spatial_derivatives) derivative.kernel.locate();
  }
  if (jacobian_) jacobian_->locate();
  if (neighbour_slopes_) neighbour_slopes_->locate();
}

void Semidiscretisation::take_inputs() {
  arrays_.set_all(inputs_.arrays());
  values_.set_all(inputs_.values());
  stencil_.bind_spacings(values_);
}

void Semidiscretisation::set_state(const Fields& state, double time) {
  std::array times = step_.value_or(std::array{time, time, time});
  times[1] = std::clamp(time, times[0], times[2]);
  state_ = &state;
  inputs_.begin_step(times);
  inputs_.read(state, 1);
  take_inputs();
  for (auto& [kernel, field] : derivatives_) kernel.run(arrays_, values_, field);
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
  parallel_for(tiles_.size(), threads_, [&](std::size_t tile, int /*thread*/) {
    constraints_->solve(arrays_, state, tiles_[tile]);
  });
  if (!model.integrands().empty()) set_state(state, time);
}

std::array<Nodes, 3> Semidiscretisation::new_fields() {
  std::array<Nodes, 3> fields;
  for (Nodes& group : fields) {
    while (group.size() < problem_.model.variables.size()) group.push_back(stencil_.new_field());
  }
  return fields;
}

void Semidiscretisation::bind(const Nodes& symbols, const Fields& fields) {
  for (std::size_t i = 0; i < fields.count(); ++i) arrays_.set(symbols[i], fields[i]);
}

// Written for the changes from the base, a stage leaves a steady state exactly as it is.
Semidiscretisation::StageKernel Semidiscretisation::compile_stage() {
  const std::array<Nodes, 3> fields = new_fields();
  const Nodes weights = stencil_.graph().symbols(5);
  const auto term = [&](Node node) { return stencil_.term(node); };
  const Term keeps = term(weights[0]);
  const Term from_state = term(weights[1]);
  const Term from_older = term(weights[2]);
  const Term of_rates = term(weights[3]);
  const Term of_earlier = term(weights[4]);
  RateFormulas stage = formulas_;
  for (std::size_t i = 0; i < stage.in_cells.size(); ++i) {
    const Term base = term(fields[0][i]);
    const Term u = term(inputs_.model().variables[i].symbol);
    const Term change = from_state * (u - base) + from_older * (term(fields[1][i]) - base) +
                        of_earlier * term(fields[2][i]) + of_rates * term(stage.in_cells[i]);
    stage.in_cells[i] = (change + keeps * base).node;
  }
  for (auto& [variable, faces, gain, exchange] : stage.on_faces) {
    gain = (of_rates * term(gain)).node;
    exchange = (of_rates * term(exchange)).node;
  }
  return {fields, weights, {problem_, stencil_, stage, threads_}};
}

void Semidiscretisation::take(const Stage& stage, Fields& result) {
  ECOTONE_ASSERT(&result != state_);
  if (!stage_) stage_.emplace(compile_stage());
  auto& [fields, weights, kernel] = *stage_;
  bind(fields[0], *stage.base);
  bind(fields[1], *stage.older);
  bind(fields[2], *stage.earlier);
  values_.set_each(weights, std::array{stage.keeps, stage.from_state, stage.from_older,
                                       stage.of_rates, stage.of_earlier});
  kernel.run(arrays_, values_, result);
}

Semidiscretisation::LinearForm Semidiscretisation::compile(const Nodes& arguments,
                                                           const RateFormulas& formulas) {
  LinearForm form{arguments,
                  {problem_, stencil_, formulas, threads_},
                  {},
                  {problem_, inputs_.hoisting(), threads_, Integrals::Kind::bounds},
                  compile_derivatives(formulas)};
  Nodes fields;
  for (const Read& read : stencil_.reads_of(formulas.integrands)) fields.push_back(read.symbol);
  if (!formulas.integrands.empty())
    form.integrands.emplace(stencil_.graph(), Kernel::Signature{fields, formulas.integrands});
  return form;
}

// The variables' arguments have been bound, and the others follow from them.
void Semidiscretisation::evaluate(LinearForm& form, Fields& result) {
  const auto first_integral = form.arguments.begin() + static_cast<std::ptrdiff_t>(result.count());
  auto next = form.arguments.end() - std::ssize(form.spatial_derivatives);
  if (form.integrands)
    form.integrals.find(*form.integrands, arrays_, {first_integral, next}, values_);
  for (auto& [kernel, field] : form.spatial_derivatives) {
    kernel.run(arrays_, values_, field);
    values_.set(*next++, greatest_magnitudes(field, tiles_, threads_).front());
  }
  form.kernel.run(arrays_, values_, result);
}

const std::vector<SparseEntry>& Semidiscretisation::jacobian() {
  if (!jacobian_) jacobian_.emplace(problem_, stencil_, inputs_, formulas_, unknowns(), threads_);
  return jacobian_->run(arrays_, values_);
}

const NeighbourSlopes& Semidiscretisation::neighbour_slopes() {
  if (!neighbour_slopes_) {
    neighbour_slopes_.emplace(problem_, stencil_, inputs_,
                              rate_formulas(problem_, inputs_.hoisting(), stencil_,
                                            diffusivity_symbols_, FluxFormulas::Limiter::upwind),
                              threads_);
  }
  neighbour_slopes_->run(arrays_, values_);
  return *neighbour_slopes_;
}

void Semidiscretisation::solve_in_cells(double shift, Fields& side) {
  if (!in_cells_) {
    const std::array<Nodes, 3> fields = new_fields();
    const Nodes numbers = stencil_.graph().symbols(1);
    const Nodes solution = solved_in_a_cell(stencil_, inputs_, numbers[0], fields[0]);
    in_cells_.emplace(Measure{fields, numbers, {problem_, stencil_, solution, threads_}});
  }
  bind(in_cells_->fields[0], side);
  values_.set(in_cells_->numbers[0], shift);
  in_cells_->kernel.run(arrays_, values_, side.starts());
}

double Semidiscretisation::spectral_bound(Fields& scratch) {
  const std::size_t species = problem_.model.species_count();
  if (!row_sums_) {
    const Nodes units = stencil_.graph().symbols(scratch.count() + formulas_.integrands.size() +
                                                 derivatives_.size());
    row_sums_.emplace(compile(units, row_sums_of(formulas_, stencil_, inputs_, units)));
  }
  const auto sums_in = [&](const std::vector<double>& units) {
    values_.set_each(std::span(row_sums_->arguments).first(units.size()), units);
    evaluate(*row_sums_, scratch);
    return greatest_magnitudes(scratch, tiles_, threads_);
  };
  std::vector<double> sizes = greatest_magnitudes(*state_, tiles_, threads_);
  std::ranges::replace(sizes, 0, 1);
  return least_gershgorin_bound(sizes, species, [&](std::vector<double>& units) {
    std::vector<double> sums = sums_in(units);
    if (species == sums.size()) return sums;
    for (std::size_t i = species; i < sums.size(); ++i) units[i] = sums[i];
    return sums_in(units);
  });
}

double Semidiscretisation::rare_error(const Fields& errors, const Fields& rates,
                                      const Fields& before, const std::vector<double>& rare) {
  if (!rare_) {
    const std::array<Nodes, 3> fields = new_fields();
    const Nodes thresholds = stencil_.graph().symbols(rare.size());
    const Node formula =
        rare_error_formula(stencil_, problem_, inputs_.model(), fields, thresholds);
    rare_.emplace(Measure{fields, thresholds, {problem_, stencil_, {formula}, threads_}});
  }
  bind(rare_->fields[0], errors);
  bind(rare_->fields[1], rates);
  bind(rare_->fields[2], before);
  values_.set_each(rare_->numbers, rare);
  return rare_->kernel.run(arrays_, values_, {});
}

bool Semidiscretisation::has_leapt_since(const Fields& before, double time) {
  const Model& model = inputs_.model();
  if (!model.has_constraints()) return false;
  if (!leap_) {
    const std::array<Nodes, 3> fields = new_fields();
    const Nodes earlier = stencil_.graph().symbols(1);
    const Term now = stencil_.term(newton_step(stencil_.graph(), model).determinant);
    const Term then =
        substituted(now, joined(model.state(), Nodes{model.time}), joined(fields[0], earlier));
    leap_.emplace(
        Measure{fields,
                earlier,
                {problem_, stencil_,
                 within_habitat(stencil_.graph(), model, {(now * then < 0).node}), threads_}});
  }
  bind(leap_->fields[0], before);
  values_.set(leap_->numbers[0], time);
  return leap_->kernel.run(arrays_, values_, {}) > 0;
}

}  // namespace ecotone
