#include "case/binder.hpp"

#include <utility>

#include "ecotone/support/errors.hpp"
#include "problem/sampling.hpp"

namespace ecotone {

std::optional<Binder> Binder::of(const CaseContents& contents, const std::string& name,
                                 bool is_under_way) {
  const Problem& problem = contents.problem;
  const Model& model = problem.model;
  const Graph& graph = model.graph;
  const auto found = std::ranges::find(model.parameters, name, &Parameter::name);
  if (found == model.parameters.end() ||
      (!is_under_way && contents.sampling != CellSampling::centre))
    return std::nullopt;
  const Node symbol = found->symbol;
  const auto stands_in = [&](const Nodes& formulas) {
    return graph.depends_on(formulas, {symbol});
  };
  const auto is_constant = [&](Node formula) {
    return graph.uses_only(formula, model.parameter_symbols());
  };

  Nodes decisive = is_under_way
                       ? contents.evaluated.for_the_run
                       : joined(contents.evaluated.for_the_run, contents.evaluated.for_the_start);
  Checked checked{
      .finite = contents.evaluated.derived_parameters, .not_negative = {}, .positive = {}};
  Nodes in_space;
  for (const auto& [lower, upper] : problem.extents)
    decisive.insert(decisive.end(), {lower, upper});
  for (const Lag& lag : model.lags) checked.positive.push_back(lag.formula);
  for (Movement movement : problem.movements) {
    if (const auto diffusion = movement.formula; diffusion && stands_in({*diffusion})) {
      // Without diffusion a species takes other paths.
      Nodes& kind = movement.diffusion > 0 ? checked.positive : decisive;
      (movement.varies_in_space && movement.diffusion > 0 ? in_space : kind).push_back(*diffusion);
    }
    movement.visit_formulas([&](Node formula, bool is_on_a_boundary) {
      if (!is_on_a_boundary || !stands_in({formula})) return;
      (is_constant(formula) ? checked.not_negative : decisive).push_back(formula);
    });
    // The reading checks the Courant number of a fixed step, and that the problem is well posed.
    for (const Node velocity : movement.drift)
      (problem.step || !is_constant(velocity) ? decisive : checked.finite).push_back(velocity);
    if (!movement.gradients.empty() || movement.derivative_order > 0)
      decisive = joined(decisive, movement.formulas(), model.equations());
  }
  if (!is_under_way) {
    const Nodes formulas =
        joined(problem.ongoing_formulas(), in_space, problem.observables.formulas());
    if (stands_beside(model, formulas, symbol, joined({model.time}, model.place())))
      return std::nullopt;
    for (const SpatialKernel& kernel : model.kernels) decisive.push_back(kernel.shape);
    for (const Event& event : problem.events)
      decisive.push_back(event.condition.value_or(model.time));
    if (model.has_constraints()) decisive = joined(decisive, model.equations());
    for (const Node start : joined(problem.initial, problem.history)) {
      if (stands_in({start}))
        (is_constant(start) ? checked.not_negative : decisive).push_back(start);
    }
  }
  if (stands_in(decisive)) return std::nullopt;
  return Binder(problem, found - model.parameters.begin(), checked, in_space);
}

Binder::Binder(const Problem& problem, std::size_t parameter, const Checked& checked,
               Nodes in_space)
    : parameter_(parameter),
      binding_(problem, parameter),
      checks_(problem.model.graph, problem.model.parameter_symbols(),
              joined(checked.finite, checked.not_negative, checked.positive)),
      first_of_kind_{checked.finite.size(), checked.finite.size() + checked.not_negative.size()},
      in_space_(std::move(in_space)) {}

bool Binder::bind(Problem& problem, double value) {
  std::vector<double> values = problem.model.parameter_values();
  const double last = std::exchange(values[parameter_], value);
  const std::vector<double>& results = checks_(values);
  bool is_sound = std::isfinite(value);
  for (std::size_t k = 0; k < results.size(); ++k) {
    is_sound = is_sound && std::isfinite(results[k]) &&
               (k < first_of_kind_[0] || results[k] >= 0) &&
               (k < first_of_kind_[1] || results[k] > 0);
  }
  if (!is_sound) return false;
  try {
    binding_.bind(problem, value);
    if (std::ranges::all_of(in_space_,
                            [&](Node formula) { return extremes_of(problem, formula).least >= 0; }))
      return true;
  } catch (const Error&) {
    // The reading names the place.
  }
  binding_.bind(problem, last);
  return false;
}

}  // namespace ecotone
