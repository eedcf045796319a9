#include "forecast/possible_draws.hpp"

#include <fmt/format.h>

#include "accuracy/error_estimate.hpp"
#include "case/format.hpp"
#include "case/keyed_case.hpp"
#include "ecotone/support/errors.hpp"
#include "problem/sampling.hpp"
#include "problem/well_mixed.hpp"

namespace ecotone {
namespace {

// One draw in so many lies beyond the values that are tried.
constexpr double rare_share = 1e-4;

// What may go wrong with the rates and the noise at the start, for some values of the keys.
struct FirstRates {
  FirstRates(const KeyedCase& keyed, const std::vector<double>& values, std::uint64_t seed) {
    Problem problem = keyed.read_member(values, seed, {}).problem;
    const Model& model = problem.model;
    Graph& graph = problem.model.graph;
    Nodes formulas = without_spatial_derivatives(graph, model.equations());
    for (const Movement& movement : problem.movements) {
      if (movement.noise) formulas.push_back(movement.noise->amplitude);
    }
    Nodes constants;
    for (const Node part : graph.parts_with(Op::divide, formulas)) {
      if (graph.uses_only(graph[part].slots[1], model.parameter_symbols()))
        constants.push_back(graph[part].slots[1]);
    }
    divisors = Evaluator(graph, model.parameter_symbols(), constants)(model.parameter_values());
    Nodes start = problem.initial;
    for (const Lag& lag : model.lags) start.push_back(problem.initial[lag.variable]);
    formulas = graph.substitute(formulas, joined(model.state(), model.lag_symbols()), start);
    visit_samples(problem, formulas, 0, 1, [&](std::size_t /*k*/, Cell /*first*/, auto rates) {
      for (const double rate : rates) are_finite = are_finite && std::isfinite(rate);
    });
  }

  // Throws an InputError.
  void require_as_sound_as(const FirstRates& usual) const {
    if (usual.are_finite && !are_finite)
      throw InputError("a rate or the noise has no value at the start");
    for (std::size_t k = 0; k < divisors.size() && divisors.size() == usual.divisors.size(); ++k) {
      if (divisors[k] * usual.divisors[k] <= 0 && divisors[k] != usual.divisors[k])
        throw InputError("a rate divides by something that has passed through zero");
    }
  }

  bool are_finite = true;
  std::vector<double> divisors;
};

void try_the_ends(const Design& design, std::size_t variant) {
  const Design::Variant& own = design.variants()[variant];
  if (own.keys.empty()) return;
  const KeyedCase keyed(own.the_case.contents(), own.keys, {});
  const std::uint64_t seed = design.member(0, variant).seed;
  const std::vector<double> medians = design.medians(variant);
  const FirstRates usual(keyed, medians, seed);
  for (std::size_t turn = 0; turn < 2 * own.keys.size(); ++turn) {
    const std::size_t k = turn / 2;
    std::vector<double> values = medians;
    values[k] = design.quantile(variant, k, turn % 2 == 0 ? rare_share : 1 - rare_share);
    try {
      FirstRates(keyed, values, seed).require_as_sound_as(usual);
    } catch (const InputError& error) {
      const bool is_fitted = contains(design.plan().fitted.keys(), own.keys[k]);
      throw InputError(fmt::format(
          "{}{}{} may be drawn as {} as {:.3g}, which the case cannot take. {}. With that value: "
          "{}",
          variant > 0 ? "in scenarios." + own.name + ", " : "",
          is_fitted ? "the fitted " : "uncertain.", own.keys[k], turn % 2 == 0 ? "low" : "high",
          values[k],
          is_fitted ? "Give it bounds in fit.free, and fit again"
                    : "Make it lognormal, which stays positive, or uniform between possible values",
          error.what()));
    }
  }
}

}  // namespace

Findings check_the_draws(const Design& design) {
  for (std::size_t k = 0; k < (design.is_for_sobol() ? 1 : design.variants().size()); ++k)
    try_the_ends(design, k);
  Findings findings;
  for (const UncertainKey& own : design.base().contents().ensemble.uncertain) {
    const double negative = std::erfc(own.numbers[0] / own.numbers[1] / std::numbers::sqrt2) / 2;
    if (own.kind != UncertainKey::Kind::normal || own.numbers[0] <= 0 || negative < 10 * rare_share)
      continue;
    findings.push_back(Finding::note(
        code::doubtful_distribution,
        fmt::format("{} is negative in {} of the draws; if it cannot be, make it lognormal",
                    own.key, in_percent(negative)),
        {{"share", negative}}));
  }
  return findings;
}

}  // namespace ecotone
