#include "accuracy/growing_waves.hpp"

#include <numbers>

#include "analysis/dispersion.hpp"
#include "ecotone/support/errors.hpp"
#include "problem/features.hpp"

namespace ecotone {
namespace {

// Waves cannot outgrow a uniform change where all species just diffuse alike.
bool may_have_growing_waves(const Problem& problem) {
  constexpr std::size_t most_variables = 20;  // The eigenvalues of more would take seconds.
  const Features features(problem);
  const auto moves_otherwise = [&](const Movement& movement) {
    return movement.diffusion != problem.movements[0].diffusion || movement.is_carried();
  };
  return problem.model.variables.size() <= most_variables &&
         !features.among(feature_group::plain_reactions) && !obstacle_to_waves(problem) &&
         (std::ranges::any_of(problem.movements, moves_otherwise) ||
          features.among(
              {Feature::general_diffusion, Feature::spatial_derivatives, Feature::convolutions}));
}

// 0 unless `state` changes slowly beside a wave that grows by several powers of e in the run.
double growing_wavenumber(const Problem& problem, SteadyEquations& equations, const Column& state,
                          const std::vector<double>& ranges) {
  constexpr double slowly = 0.1;
  constexpr double several = 3;
  const Linearisation linear = equations.linearise(state, 0);
  if (!linear.present.allFinite()) return 0;
  const Wave wave = fastest_peak(linear, false).value_or(Wave{});
  const Column rates = equations.rates(state, 0).col(0);
  for (Index i = 0; i < rates.size(); ++i) {
    if (!(std::abs(rates[i]) <= slowly * wave.growth * ranges[i])) return 0;
  }
  return wave.growth * problem.end > several && std::isfinite(wave.k) ? wave.k : 0;
}

}  // namespace

double refinement_for_growing_waves(const Problem& problem, const SampledSolution& run,
                                    const SolutionNorm& norm) try {
  constexpr double cells_to_a_wave = 4;
  if (run.snapshots.empty() || !may_have_growing_waves(problem)) return 0;
  SteadyEquations equations(problem);
  const std::vector<PlainField>& last = run.snapshots.back().fields;
  double greatest = 0;
  for (const double share : {0.13, 0.51, 0.89}) {
    const auto part_of = [&](std::size_t count) {
      return static_cast<std::size_t>(share * static_cast<double>(count));
    };
    const std::size_t at =
        part_of(run.points.rows()) * run.points.columns() + part_of(run.points.columns());
    Column state(last.size());
    for (Index i = 0; i < state.size(); ++i) state[i] = last[i][at];
    if (state.allFinite())
      greatest = std::max(greatest, growing_wavenumber(problem, equations, state, norm.ranges()));
  }
  return run.spacing * cells_to_a_wave * greatest / (2 * std::numbers::pi);
} catch (const Error&) {
  return 0;  // The equations have no linearisation there.
}

}  // namespace ecotone
