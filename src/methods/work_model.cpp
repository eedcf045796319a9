#include "methods/work_model.hpp"

#include "convolution/convolution.hpp"
#include "dispersal/uniform_diffusion.hpp"
#include "methods/anderson_mixing.hpp"
#include "methods/nested_factors.hpp"
#include "methods/rock_method.hpp"
#include "model/thresholds.hpp"
#include "problem/breakpoints.hpp"
#include "problem/tangent.hpp"
#include "support/tuning.hpp"

namespace ecotone {

namespace {

// The work in one cell, in vector lanes.
double work_of(const Graph& graph, const Nodes& formulas) {
  double work = 0;
  for (const Node node : graph.parts_of(formulas)) {
    const Op op = graph[node].op;
    const bool is_call = (op >= Op::exp && op <= Op::tanh) || op == Op::power || op == Op::atan2;
    work += is_call ? 2 : (op == Op::divide || op == Op::sqrt ? 0.25 : (arity(op) > 0 ? 0.04 : 0));
  }
  return work;
}

double work_of_derived_fields(const Problem& problem) {
  const Graph& graph = problem.model.graph;
  double work = 0;
  for (const Node node :
       graph.nonlocal_parts_of(joined(problem.model.equations(), problem.movement_formulas()))) {
    if (graph[node].op == Op::total) continue;
    work += 0.6;
    const auto kernel = static_cast<std::size_t>(graph[node].value);
    if (graph[node].op == Op::convolve && kernel < problem.convolutions.size())
      work += 0.04 * static_cast<double>(problem.convolutions[kernel]->taps());
  }
  return work;
}

}  // namespace

Scheme scheme_of(MethodName method) {
  if (method == MethodName::strang) return Scheme::splitting;
  return method == MethodName::esdirk || method == MethodName::radau ? Scheme::implicit
                                                                     : Scheme::stabilised;
}

WorkModel::WorkModel(const Problem& problem)
    : longest_step(ecotone::longest_step(problem)),
      has_kinks(ecotone::has_kinks(problem.model) ||
                std::ranges::any_of(problem.movements, &Movement::is_carried)),
      most_rock_stages(problem.step ? RockMethod::least_stages
                       : has_kinks  ? RockMethod::stages_without_swelling
                                    : RockMethod::most_stages) {
  const double of_a_call = problem.grid.axes.empty() ? 20 : 600;
  const Model& model = problem.model;
  double cells = 0;
  for (const Tile& tile : problem.tiles()) cells += static_cast<double>(tile.rows * tile.columns);
  const auto axes = static_cast<double>(problem.grid.axes.size());
  const auto variables = static_cast<double>(model.variables.size());
  double carried = 0;
  double corrected = 0;
  const auto reach = static_cast<double>(problem.reach());
  diffusion_radius = problem.first_stiffness;
  for (const Movement& movement : problem.movements) {
    double radius = 0;
    for (const Axis& axis : problem.grid.axes)
      radius += 4 * movement.diffusion / std::pow(axis.spacing(), 2);
    diffusion_radius = std::max(diffusion_radius, (movement.is_fourth_order ? 1.5 : 1) * radius);
    if (movement.is_fourth_order) corrected += axes;
    const double of_formulas = work_of(model.graph, movement.formulas());
    if (movement.is_carried()) carried += axes * (1.5 + of_formulas);
    if (!movement.gradients.empty()) carried += axes * (0.3 + 2 * of_formulas);
  }
  const double reactions =
      work_of(model.graph, model.equations()) * (model.has_constraints() ? 4 : 1) +
      static_cast<double>(model.lags.size());
  evaluation = of_a_call + cells * (reactions + 0.6 * variables + carried + corrected +
                                    work_of_derived_fields(problem));
  measuring = of_a_call + cells * 0.7 * variables;

  const bool is_uniform = Features(problem).are_within(UniformDiffusion::supported);
  const double sweeps = axes == 1 ? 4 : (is_uniform ? 1 : 3);
  splitting_step = 2 * of_a_call + cells * (4 * reactions + sweeps * variables + 6 * carried);

  // Nested dissection of a plane leaves some n log n entries in the factors, for n^1.5 operations.
  const double width = reach * variables;
  const double entries = axes == 1 ? cells * variables * (2 * width + 1)
                                   : 5 * cells * std::log2(cells + 1) * width * width;
  auto& [exact, nested, in_cells] = factor_work;
  exact = {evaluation + (axes == 1 ? entries * (3 + width / 2)
                                   : 8 * entries + 8 * std::pow(cells, 1.5) * std::pow(width, 3)),
           (axes == 1 ? 0.5 : 1) * entries + 8 * cells * variables};
  const double block = variables * variables;
  const double mixing = 4 * of_a_call + 3 * cells * variables;
  nested = {2 * evaluation + cells * (10 + 10 * variables + 2 * block * variables),
            mixing + cells * (6 + 2.5 * block)};
  in_cells = {0, mixing + cells * (2 * reactions + 0.5 * variables)};
  const Nodes formulas = joined(model.equations(), problem.movement_formulas());
  iterates = axes == 2 && !problem.step && !model.has_constraints() &&
             model.species_count() <= NestedFactors::most_species &&
             model.graph.parts_with(Op::spatial_derivative, formulas).empty();
  only_diffuses = carried == 0;
  implicit_bytes =
      iterates ? cells * (40 + 8 * variables * (12 + 2 * AndersonMixing::depth) + 64 * block)
               : 16 * entries + cells * variables * (80 * (variables + 2 * axes * reach) + 80);

  compiling = 2e7 + 1e7 * (reactions + carried + corrected);
  entering = 1e5 + 20 * cells * variables;
  if (!problem.grid.axes.empty()) return;
  exact.factorising =
      10 * evaluation + 5 * std::pow(static_cast<double>(own_equations(problem).size()), 3);
  compiling = entering = 0;
}

WorkModel::Factors WorkModel::factors_for(double shift) const {
  if (!iterates) return Factors::exact;
  return only_diffuses && diffusion_radius <= tuning::mild_diffusion * shift ? Factors::in_cells
                                                                             : Factors::nested;
}

double WorkModel::of_step(MethodName method, double dt, double radius) const {
  switch (method) {
    case MethodName::strang:
      return 1.3 * splitting_step;
    case MethodName::rock:
      return measuring + evaluation * RockMethod::stages_for(dt * radius);
    case MethodName::legendre:  // Where Runge-Kutta 4 is stable, a saving of stages is not worth
                                // two orders.
      return measuring + evaluation * std::max(legendre_stages(dt * radius), 4.0);
    case MethodName::esdirk: {
      const auto& [factorising, solving] = of(factors_for(1 / (kennedy_carpenter.a[1][1] * dt)));
      return measuring + factorising + 10 * evaluation + 13 * solving;
    }
    case MethodName::dopri5:
      return 6 * evaluation;
    case MethodName::radau:
      break;
  }
  return of(Factors::exact).factorising + 20 * evaluation;
}

double WorkModel::stable_step(MethodName method, double radius) const {
  if (method == MethodName::rock) return RockMethod::stability_limit(most_rock_stages) / radius;
  if (method == MethodName::legendre) return 0.99 * legendre_limit(most_legendre_stages) / radius;
  // Well within its stability, a stiff species already limits this pair's accuracy.
  return method == MethodName::dopri5 ? 1 / radius : HUGE_VAL;
}

}  // namespace ecotone
