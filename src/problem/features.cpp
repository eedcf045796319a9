#include "problem/features.hpp"

#include <fmt/format.h>

#include "ecotone/support/errors.hpp"
#include "model/thresholds.hpp"

namespace ecotone {

Features::Features(const Problem& problem) {
  using enum Feature;
  const Model& model = problem.model;
  note(problem.grid.axes.size() == 1, line, "the domain is a line");
  note(problem.grid.axes.size() == 2, plane, "the domain is a plane");
  note(problem.grid.is_radial(), radial, "the domain is a {}",
       geometry_names.at(static_cast<std::size_t>(problem.grid.geometry)));
  note(model.habitat.has_value(), habitat, "not every cell is habitat");
  note(problem.step.has_value(), fixed_step, "time.step is fixed");
  note(!problem.step, automatic_steps, "the steps are automatic");
  note(problem.scheme && problem.is_unsplit(), unsplit_scheme,
       "time.method names a scheme other than the splitting");
  note(!problem.switch_times->empty(), switches, "something switches in time");
  note(!problem.events.empty(), events, "there are [events]");
  find_in_reactions(model);
  for (std::size_t i = 0; i < problem.movements.size(); ++i)
    find_in_movement(model, problem.movements[i], model.variables[i].name);
}

void Features::note(bool is_present, Feature feature, std::string_view clause,
                    std::string_view name) {
  if (is_present && !has(feature)) found_[feature] = fmt::format(fmt::runtime(clause), name);
}

void Features::find_in_reactions(const Model& model) {
  using enum Feature;
  const Nodes equations = model.equations();
  const auto use = [&](const Nodes& symbols) { return model.graph.depends_on(equations, symbols); };
  note(model.has_constraints(), constraints, "there are [constraints]");
  Graph graph = model.graph;
  note(!thresholds_in(graph, model, equations).empty(), thresholds,
       "the reactions switch at a threshold");
  note(!model.lags.empty(), delays, "there are delays");
  note(use({model.time}), timed_reactions, "the reactions depend on t");
  note(use(model.position), placed_reactions, "the reactions vary in space");
  note(use(model.maps), mapped_reactions, "the reactions use [maps]");
  note(!model.graph.totals_in(equations).empty(), reaction_totals, "the reactions use total()");
  note(!model.graph.parts_with(Op::convolve, equations).empty(), convolutions,
       "the reactions use convolve()");
}

void Features::find_in_movement(const Model& model, const Movement& movement,
                                std::string_view name) {
  // A new member of Movement stops this line from compiling, until it has its feature.
  const auto& [greatest_diffusion, formula, varies_in_space, is_fourth_order, gradients,
               derivative_order, ends, shore, drift, taxis, noise, perturbs, diffusion_change] =
      movement;
  note(noise.has_value(), Feature::noise, "{} has [noise]", name);
  note(greatest_diffusion > 0, Feature::diffusion, "{} diffuses", name);
  note(varies_in_space, Feature::varying_diffusion, "diffusion.{} varies in space", name);
  note(is_fourth_order, Feature::fourth_order, "domain.order is 4");
  note(!drift.empty(), Feature::drift, "{} drifts", name);
  note(!taxis.empty(), Feature::taxis, "{} moves by taxis", name);

  Nodes velocity = drift;
  for (const auto& [signal, sensitivity] : taxis)
    velocity = joined(velocity, Nodes{signal, sensitivity});
  note(model.graph.depends_on(velocity, {model.time}), Feature::timed_velocity,
       "the drift or taxis of {} depends on t", name);
  const Graph& graph = model.graph;
  note(graph.depends_on(velocity, model.place()), Feature::placed_velocity,
       "the drift or taxis of {} depends on the place", name);
  note(!graph.totals_in(velocity).empty() || graph.depends_on(velocity, model.lag_symbols()),
       Feature::remote_velocity, "the drift or taxis of {} depends on a delay or a total", name);

  Nodes terms;
  for (const auto& [potential, coefficient, axis] : gradients)
    terms = joined(terms, Nodes{potential, coefficient});
  note(!terms.empty() || diffusion_change, Feature::general_diffusion,
       "the diffusion of {} is more than a fixed coefficient", name);
  note(graph.depends_on(terms, {model.time}), Feature::timed_diffusion,
       "the diffusion of {} depends on t", name);
  note(graph.depends_on(terms, model.place()), Feature::placed_diffusion,
       "the diffusion of {} varies in space", name);
  note(derivative_order > 0 ||
           !graph.parts_with(Op::spatial_derivative, movement.formulas()).empty(),
       Feature::spatial_derivatives, "{} moves by a derivative in space that is no plain diffusion",
       name);
  note(!graph.parts_with(Op::convolve, movement.formulas()).empty(), Feature::convolutions,
       "the movement of {} uses convolve()", name);

  for (const AxisEnds& pair : ends) {
    for (const Boundary& side : pair) find_in_boundary(model, side, name);
  }
  find_in_boundary(model, shore, name);
}

void Features::find_in_boundary(const Model& model, const Boundary& boundary,
                                std::string_view name) {
  // Without a default, the compiler warns of a kind that has no feature.
  switch (boundary.kind) {
    case Boundary::Kind::zero_flux:
      break;
    case Boundary::Kind::fixed_value:
      note(true, Feature::fixed_value, "{} has a fixed boundary value", name);
      break;
    case Boundary::Kind::periodic:
      note(true, Feature::periodic, "{} has periodic sides", name);
      break;
    case Boundary::Kind::inflow:
      note(true, Feature::inflow, "{} has an inflow", name);
      break;
    case Boundary::Kind::outflow:
      note(true, Feature::outflow, "{} has an outflow", name);
      break;
  }
  if (!boundary.has_value()) return;
  const Nodes value{boundary.value};
  note(model.graph.depends_on(value, {model.time}), Feature::timed_boundary,
       "a boundary of {} depends on t", name);
  note(model.graph.depends_on(value, model.maps), Feature::mapped_boundary,
       "a boundary of {} uses [maps]", name);
  note(!model.graph.totals_in(value).empty(), Feature::boundary_totals,
       "a boundary of {} uses total()", name);
  note(!model.variables_in(boundary.value).empty(), Feature::robin,
       "an inflow of {} depends on the densities", name);
}

std::optional<std::string> Features::beyond(FeatureSet supported) const {
  for (const auto& [feature, clause] : found_) {
    if (!supported.contains(feature)) return clause;
  }
  return std::nullopt;
}

std::optional<std::string> Features::among(FeatureSet wanted) const {
  for (const auto& [feature, clause] : found_) {
    if (wanted.contains(feature)) return clause;
  }
  return std::nullopt;
}

void Features::require_within(FeatureSet supported, std::string_view path) const {
  if (const auto clause = beyond(supported))
    throw InputError(fmt::format("{}, which {} cannot take; change that", *clause, path));
}

}  // namespace ecotone
