#include "continuation/mode_onsets.hpp"

#include <utility>

#include "continuation/diagram.hpp"
#include "continuation/segment.hpp"

namespace ecotone {
namespace {

std::vector<Mode> modes_near_turing_points(const Branch& branch, const Problem& problem,
                                           SteadyEquations& equations) {
  constexpr std::size_t most_followed = 8;
  constexpr std::size_t few = 24;
  constexpr double least_part = 1e-6;
  std::vector<Mode> all;
  for (const ContinuationPoint& point : points_of_type(branch, BifurcationType::turing)) {
    const double k = point.wavenumber.value_or(HUGE_VAL);
    if (!std::isfinite(k)) continue;
    const Linearisation linear = equations.linearise(point.unknowns, point.value);
    const auto modes_up_to = [&](double greatest_k, std::size_t most, std::size_t& count) {
      const Dispersion around{{}, {k}, std::array{least_part * k, greatest_k}};
      return unstable_modes(linear, around, problem, most, count);
    };
    std::size_t count = 0;
    modes_up_to(2 * k, 1, count);
    if (count > few) continue;
    for (const Mode& mode : modes_up_to(most_followed * k, most_followed, count)) {
      if (std::ranges::count(all, mode.half_waves, &Mode::half_waves) == 0) all.push_back(mode);
    }
  }
  return all;
}

}  // namespace

bool moves_the_domain(const Problem& problem, std::size_t parameter) {
  const Model& model = problem.model;
  return std::ranges::any_of(problem.extents, [&](const auto& ends) {
    return model.graph.depends_on({ends[0], ends[1]}, {model.parameters[parameter].symbol});
  });
}

std::vector<ModeOnset> mode_onsets_on(const Diagram& diagram, std::size_t branch,
                                      const Problem& problem, SteadyEquations& equations,
                                      EquilibriumCurve& curve) {
  if (moves_the_domain(problem, curve.range.parameter)) return {};
  const std::vector<ContinuationPoint>& points = diagram.branches[branch].points;
  std::vector<ModeOnset> onsets;
  for (const Mode& mode : modes_near_turing_points(diagram.branches[branch], problem, equations)) {
    const auto wave_of = [&](const ContinuationPoint& point) {
      return ecotone::wave_of(equations.linearise(point.unknowns, point.value), mode, false);
    };
    bool grew = wave_of(points.front()).growth > 0;
    for (std::size_t k = 1; k < points.size(); ++k) {
      const bool grows = wave_of(points[k]).growth > 0;
      if (std::exchange(grew, grows) == grows) continue;
      const auto onset = Segment(curve, points[k - 1], points[k]).zero_of([&](const auto& point) {
        return wave_of(point).growth;
      });
      if (onset && onset->is_stable)
        onsets.push_back({branch, {mode.half_waves, wave_of(*onset)}, onset->value, onset->state});
    }
  }
  std::ranges::stable_sort(onsets, {}, &ModeOnset::value);
  return onsets;
}

}  // namespace ecotone
