#include "continuation/local_diagram.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/stability.hpp"
#include "continuation/diagram.hpp"
#include "continuation/equilibrium_curve.hpp"
#include "continuation/following.hpp"
#include "continuation/mode_onsets.hpp"
#include "continuation/seeds.hpp"

namespace ecotone {
namespace {

// A null vector's component below this fraction of its greatest is zero.
constexpr double null_round_off = 1e-7;
// The crossing branch is first looked at this far along the null vector.
constexpr double crossing_offset = 1e-3;
// A crossing branch stands upright if it leaves the parameter within this fraction of its scale.
constexpr double upright = 1e-10;

Finding not_followed(std::string_view which) {
  return Finding::note(
      code::not_followed,
      fmt::format("{} equilibria are not followed; see 'ecotone equilibria'", which));
}

class LocalDiagram {
 public:
  LocalDiagram(SteadyEquations& equations, const Range& range, const PartialState& near)
      : range_(range),
        equations_(equations),
        seeds_(find_seeds(equations_.model(), range,
                          {0.4937, 0.2371, 0.7613, 0.1093, 0.3719, 0.6287, 0.8861, 0.0171, 0, 1},
                          {.starts = 64, .near = near})),
        sizes_(typical_sizes(seeds_, equations.sizes())) {}

  Diagram complete() {
    // Those on the axes come first, since their branch points are found the most exactly.
    const auto zeros = [](const Seed& seed) {
      return std::count(seed.equilibrium.state.begin(), seed.equilibrium.state.end(), 0.0);
    };
    std::stable_sort(seeds_.begin(), seeds_.end(),
                     [&](const Seed& a, const Seed& b) { return zeros(a) > zeros(b); });
    for (const Seed& seed : seeds_) grow(seed);
    for (std::size_t done = 0; done < diagram_.branches.size();) {  // The list grows meanwhile.
      for (const ContinuationPoint& point :
           points_of_type(diagram_.branches[done++], BifurcationType::branch_point))
        cross_at(point);
    }
    diagram_.sizes = sizes_;
    rename_false_folds(diagram_, range_);
    return std::move(diagram_);
  }

 private:
  void grow(const Seed& seed) {
    Column x = with_value(column_of(seed.equilibrium.state), seed.value);
    EquilibriumCurve curve(equations_, range_, sizes_, x);
    if (is_on_any(diagram_.branches, Branch::Kind::equilibria, curve.weights(x), x)) return;
    const Stability::Type type = stability_of(equations_, seed.equilibrium, seed.value).type;
    const bool is_regular =
        type != Stability::Type::degenerate && type != Stability::Type::non_differentiable;
    // At an end of the range or at its stop, such a state is most likely a bifurcation.
    const bool is_generic =
        seed.value != range_.lower && seed.value != range_.upper && seed.value != range_.stop;
    if (is_generic && !is_regular) {
      diagram_.notes.push_back(
          not_followed(seed.equilibrium.dimension > 0 ? "lines and surfaces of" : name_of(type)));
    }
    Column tangent;
    if (is_regular && curve.correct_in_place(x, tangent) > 0)
      add_if_new(diagram_, Branch::Kind::equilibria, curve, curve.point_at(x, tangent));
  }

  void cross_at(const ContinuationPoint& point) {
    const auto is_smooth = [&](const ContinuationPoint& at) {
      return !stability_of(equations_, {{at.state.begin(), at.state.end()}}, at.value)
                  .roots.empty();
    };
    if (!is_smooth(point)) return;
    const Index count = sizes_.size();
    Column null = sizes_.cwiseProduct(
        null_vector((sizes_.cwiseInverse().asDiagonal() *
                     equations_.equations(point.unknowns, point.value).middleCols(1, count) *
                     sizes_.asDiagonal())
                        .cast<Complex>())
            .real());
    const double greatest = null.cwiseQuotient(sizes_).cwiseAbs().maxCoeff();
    for (Index i = 0; i < count; ++i)
      null[i] = std::abs(null[i]) > null_round_off * greatest * sizes_[i] ? null[i] / greatest : 0;
    for (const double side : {1.0, -1.0}) {
      EquilibriumCurve curve(equations_, range_, sizes_,
                             with_value(point.state + crossing_offset * side * null, point.value));
      const auto start = switch_branch(curve, point, with_value(null, 0), side);
      if (!start || !is_smooth(*start)) continue;
      // Where a rate that multiplies a whole equation is zero, every state is at rest.
      if (std::abs(start->value - point.value) < upright * range_.scale_at(point.value)) {
        diagram_.notes.push_back(not_followed("lines and surfaces of"));
        return;
      }
      add_if_new(diagram_, Branch::Kind::equilibria, curve, start);
    }
  }

  const Range& range_;
  SteadyEquations& equations_;
  std::vector<Seed> seeds_;
  Column sizes_;
  Diagram diagram_;
};

}  // namespace

Diagram equilibrium_diagram(SteadyEquations& equations, const Range& range,
                            const PartialState& near) {
  return LocalDiagram(equations, range, near).complete();
}

void add_mode_onsets(Diagram& diagram, const Problem& problem, SteadyEquations& equations,
                     const Range& range) {
  for (std::size_t i = 0; i < diagram.branches.size(); ++i) {
    const std::vector<ContinuationPoint>& points = diagram.branches[i].points;
    EquilibriumCurve curve(equations, range, diagram.sizes, points[points.size() / 2].unknowns);
    diagram.mode_onsets =
        joined(diagram.mode_onsets, mode_onsets_on(diagram, i, problem, equations, curve));
  }
}

}  // namespace ecotone
