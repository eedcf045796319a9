#include "study/steady_states.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ecotone/support/errors.hpp"

namespace ecotone {

Json as_pairs(const Roots& roots) {
  Json list = Json::array();
  for (const Complex root : roots) list.push_back({root.real(), root.imag()});
  return list;
}

Json by_variable(const Model& model, const Column& values) {
  Json json = Json::object();
  for (Index i = 0; i < values.size(); ++i) json[model.variables[i].name] = values[i];
  return json;
}

void require_steady_equations(const Model& model, bool may_vary_in_space) {
  if (model.graph.depends_on(model.equations(), {model.time}))
    throw InputError(
        "the reactions depend on t, so there are no steady states to analyse; take t out of them, "
        "or use 'ecotone sweep'");
  if (!model.graph.totals_in(model.equations()).empty())
    throw InputError(
        "the reactions use total(), so there is no local model to analyse; use 'ecotone sweep'");
  if (model.graph.depends_on(model.equations(), model.maps))
    throw InputError(
        "the reactions use [maps], so there is no one local model; put a number in each map's "
        "place, or use 'ecotone sweep'");
  if (!may_vary_in_space && model.graph.depends_on(model.equations(), model.position))
    throw InputError(
        "the reactions vary in space, so there is no one local model; take x and y out of them or, "
        "on a line, use 'ecotone continue --spatial'");
}

EquilibriumReport report_equilibria(const CaseContents& contents, std::size_t roots) {
  const Model& model = contents.problem.model;
  require_steady_equations(model);
  const EquilibriumSearch search{.near = contents.near};
  SteadyEquations equations(contents.problem);
  EquilibriumReport report{{}, searched_region(model, search), {}};
  report.json = {
      {"format", stored_format}, {"equilibria", Json::array()}, {"searched", report.searched}};
  for (Equilibrium& equilibrium : find_equilibria(model, search)) {
    // Newton's method leaves a signed variable a hair from zero.
    for (std::size_t i = 0; i < equilibrium.state.size(); ++i) {
      if (model.variables[i].is_signed && std::abs(equilibrium.state[i]) < 1e-20)
        equilibrium.state[i] = 0;
    }
    const Stability stability = stability_of(equations, equilibrium, 0, roots);
    Json free = Json::array();
    for (const std::size_t i : equilibrium.free) free.push_back(model.variables[i].name);
    report.json["equilibria"].push_back(
        {{"state", by_variable(model, column_of(equilibrium.state))},
         {"stable", stability.is_stable()},
         {"stability", name_of(stability.verdict)},
         {"type", stability.type},
         {"eigenvalues", as_pairs(stability.roots)},
         {"dimension", equilibrium.dimension},
         {"free", free}});
    report.equilibria.emplace_back(equilibrium, stability);
  }
  return report;
}

}  // namespace ecotone
