#include "continuation/mode_curves.hpp"

#include <utility>

#include "continuation/diagram.hpp"
#include "continuation/segment.hpp"

namespace ecotone {
namespace {

BifurcationCurve curve_of(const Mode& mode, const Column& state, std::array<double, 2> values,
                          SteadyEquations& equations, const std::array<Range, 2>& ranges,
                          const Column& sizes) {
  const ContinuationPoint start{.state = state, .bifurcation = BifurcationType::turing};
  return {equations, ranges, sizes, start, values, mode};
}

// Without a direction, the modes of one wavenumber are one.
bool grow_alike(const Mode& a, const Mode& b, bool has_a_direction) {
  constexpr double round_off = 1e-12;
  return has_a_direction ? a.half_waves == b.half_waves
                         : std::abs(a.wave.k - b.wave.k) <= round_off * a.wave.k;
}

}  // namespace

void ModeCurves::follow(const ModeOnset& onset, std::array<double, 2> values, std::size_t held,
                        SteadyEquations& equations, const std::array<Range, 2>& ranges,
                        const Column& sizes) {
  constexpr std::size_t most_curves = 24;
  BifurcationCurve curve = curve_of(onset.mode, onset.state, values, equations, ranges, sizes);
  const std::optional<ContinuationPoint> start = curve.first_point(held);
  if (!start || curves.size() == most_curves) return;
  const bool has_a_direction = curve.linearise(start->unknowns).has_a_direction();
  Diagram known;
  for (const auto& [mode, branch] : curves) {
    if (grow_alike(mode, onset.mode, has_a_direction)) known.branches.push_back(branch);
  }
  const std::size_t count = known.branches.size();
  add_if_new(known, Branch::Kind::equilibria, curve, start, BifurcationType::turing);
  if (known.branches.size() == count) return;
  curve.settle_points(known.branches.back());
  curves.push_back({onset.mode, std::move(known.branches.back())});
  typical_sizes = sizes;
}

void ModeCurves::find_crossings(SteadyEquations& equations, const std::array<Range, 2>& ranges) {
  std::ranges::stable_sort(
      curves, {}, [](const Curve& own) { return std::pair(own.mode.wave.k, own.mode.half_waves); });
  std::vector<Mode> modes;
  for (const Curve& own : curves) {
    if (modes.empty() || modes.back().half_waves != own.mode.half_waves) modes.push_back(own.mode);
  }
  for (const Curve& own : curves) {
    const std::vector<ContinuationPoint>& points = own.branch.points;
    BifurcationCurve curve = curve_of(own.mode, points.front().state, values_at(points.front()),
                                      equations, ranges, typical_sizes);
    const auto growth_of = [&](const Mode& mode, const ContinuationPoint& point) {
      return wave_of(curve.linearise(point.unknowns), mode, false).growth;
    };
    const auto after_its_own = std::ranges::find(modes, own.mode.half_waves, &Mode::half_waves) + 1;
    for (const Mode& other : std::span(after_its_own, modes.end())) {
      const auto growth = [&](const ContinuationPoint& point) { return growth_of(other, point); };
      bool grew = growth(points.front()) > 0;
      for (std::size_t k = 1; k < points.size(); ++k) {
        if (const bool grows = growth(points[k]) > 0; std::exchange(grew, grows) == grows) continue;
        const auto point = Segment(curve, points[k - 1], points[k]).zero_of(growth);
        if (!point) continue;
        const bool is_first =
            point->is_stable && std::ranges::none_of(modes, [&](const Mode& third) {
              return &third != &other && third.half_waves != own.mode.half_waves &&
                     growth_of(third, *point) > 0;
            });
        crossings.push_back({{own.mode.half_waves, other.half_waves}, values_at(*point), is_first});
      }
    }
  }
}

}  // namespace ecotone
