#include "study/steady_states.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "ecotone/support/errors.hpp"
#include "problem/features.hpp"
#include "support/text.hpp"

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

void require_a_local_model(const Problem& problem, bool may_have_seasons) {
  using namespace feature_group;
  // Movement plays no part in a local model.
  constexpr FeatureSet supported =
      grids | schedules | boundaries | movements | unsplit |
      FeatureSet{constraints, delays, timed_reactions, reaction_totals, fourth_order, noise};
  const Features features(problem);
  if (features.has(timed_reactions) && !may_have_seasons && !problem.randoms.empty())
    throw InputError(
        "the reactions depend on t or on the weather of [random], so there are no steady states to "
        "analyse; take that out of them, or use 'ecotone ensemble'");
  if (features.has(timed_reactions) && !may_have_seasons)
    throw InputError(
        "the reactions depend on t, so there are no steady states to analyse; take t out of them, "
        "or use 'ecotone continue' in one parameter, or 'ecotone sweep'");
  std::optional<std::string> obstacle = features.beyond(supported);
  if (need_the_habitat(problem, problem.model.equations()))
    obstacle = "the reactions use total() over a habitat";
  if (obstacle)
    throw InputError(
        fmt::format("{}, so there is no single local model; put a number in its place, or use "
                    "'ecotone continue --spatial' or 'ecotone sweep'",
                    *obstacle));
}

void require_waves(const Problem& problem) {
  require_a_local_model(problem);
  if (std::ranges::none_of(problem.movements, &Movement::moves) &&
      problem.model.graph.nonlocal_parts_of(problem.model.equations()).empty()) {
    throw InputError(fmt::format("no species moves; under [diffusion], add a line such as {} = 1",
                                 problem.model.variables[0].name));
  }
  if (const auto obstacle = obstacle_to_waves(problem))
    throw InputError(*obstacle +
                     ", so waves have no single growth rate; set it to a constant with --set");
}

std::size_t variable_called(const std::string& name, const std::vector<std::string>& names) {
  if (name.empty()) return 0;
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return found - names.begin();
  throw InputError(fmt::format("there is no variable '{}'; {}", name,
                               suggest(name, names, "the case has " + list_words(names))));
}

EquilibriumReport report_equilibria(const CaseContents& contents, std::size_t roots) {
  require_a_local_model(contents.problem);
  const EquilibriumSearch search{.near = contents.near};
  SteadyEquations equations(contents.problem);
  const Model& model = equations.model();
  EquilibriumReport report{{}, searched_region(model, search), {}};
  report.json = {
      {"format", stored_format}, {"equilibria", Json::array()}, {"searched", report.searched}};
  for (const Equilibrium& equilibrium : find_equilibria(model, search))
    report.equilibria.emplace_back(equilibrium, stability_of(equations, equilibrium, 0, roots));
  // A community has hundreds, so the stable ones come first, and then those with more species.
  const auto rank = [](const auto& found) {
    return std::pair(!found.second.is_stable(), std::ranges::count(found.first.state, 0.0));
  };
  if (is_a_community(model)) std::ranges::stable_sort(report.equilibria, {}, rank);
  for (const auto& [equilibrium, stability] : report.equilibria) {
    Json free = Json::array();
    for (const std::size_t i : equilibrium.free) free.push_back(model.variables[i].name);
    report.json["equilibria"].push_back(
        {{"state", by_variable(model, column_of(equilibrium.state))},
         {"stable", stability.is_stable()},
         {"stability", name_of(stability.verdict)},
         {"type", name_of(stability.type)},
         {"eigenvalues", as_pairs(stability.roots)},
         {"dimension", equilibrium.dimension},
         {"free", free}});
  }
  return report;
}

}  // namespace ecotone
