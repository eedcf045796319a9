#include "problem/mixed_rates.hpp"

#include "algebra/linear_algebra.hpp"
#include "problem/well_mixed.hpp"

namespace ecotone {

Sampler sampler_of_reactions(const Problem& problem) {
  const Model local = without_spatial_derivatives(problem.model);
  return {problem, local.graph, local.equations(), 1};
}

MixedRates::MixedRates(const Problem& problem)
    : problem_(problem),
      sampler_(sampler_of_reactions(problem)),
      state_(Layout(problem.grid), problem.model.variables.size()),
      rates_(state_.layout(), state_.count()),
      area_(problem.habitat_area()) {}

std::vector<double> MixedRates::at(double time, const std::vector<double>& totals) {
  SymbolArrays inputs;
  for (std::size_t i = 0; i < totals.size(); ++i)
    std::fill_n(state_[i], state_.layout().field_size, totals[i] / area_);
  inputs.set_each(problem_.model.state(), state_.starts());
  for (const Lag& lag : problem_.model.lags) inputs.set(lag.symbol, state_[lag.variable]);
  sampler_.fill(rates_, time, inputs);
  return integrate(rates_, problem_.grid, 1);
}

double MixedRates::invasion_rate(double time, std::vector<double> totals,
                                 const std::vector<std::size_t>& rare) {
  constexpr double trace = 1e-100;
  for (const std::size_t i : rare) totals[i] = trace * trace;
  const std::vector<double> sources = at(time, totals);
  if (std::ranges::any_of(rare,
                          [&](std::size_t i) { return sources[i] > trace * std::sqrt(trace); }))
    return HUGE_VAL;
  const auto count = static_cast<Index>(rare.size());
  Matrix jacobian(count, count);
  for (Index j = 0; j < count; ++j) {
    // The others keep a far smaller trace, since a ratio of two zeros has no value.
    for (const std::size_t i : rare) totals[i] = i == rare[j] ? trace : trace * trace;
    const std::vector<double> rates = at(time, totals);
    for (Index i = 0; i < count; ++i) jacobian(i, j) = rates[rare[i]] / trace;
  }
  const Roots roots = eigenvalues_of(jacobian);
  return roots.empty() ? 0 : roots.front().real();
}

bool has_closed_totals(const Problem& problem) {
  const auto is_open = [](const Movement& movement) {
    if (movement.derivative_order > 0) return true;
    return movement.moves() && (movement.shore.is_open() ||
                                std::ranges::any_of(movement.ends, [](const AxisEnds& ends) {
                                  return ends[0].is_open() || ends[1].is_open();
                                }));
  };
  return !problem.has_noise() && std::ranges::none_of(problem.movements, is_open) &&
         std::ranges::all_of(problem.events,
                             [](const Event& event) { return event.changes.empty(); });
}

}  // namespace ecotone
