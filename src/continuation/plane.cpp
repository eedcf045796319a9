#include "continuation/plane.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "continuation/bifurcation_curve.hpp"
#include "continuation/diagram.hpp"
#include "continuation/local_diagram.hpp"
#include "continuation/mode_onsets.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// The parameter of that index is held at the value, and the other runs.
struct Cut {
  std::size_t held;
  double value;
  Diagram diagram{};
};

// A model is often degenerate there, as where a rate is zero.
bool is_at_an_edge(const Range& range, double value) {
  return std::min(value - range.lower, range.upper - value) < same_point * range.scale_at(value);
}

class PlaneSearch {
 public:
  PlaneSearch(const Problem& problem, const std::array<Range, 2>& ranges, const PartialState& near)
      : problem_(problem), ranges_(ranges), near_(near), equations_(problem, ranges[0].parameter) {}

  Plane complete() {
    std::vector<Cut> cuts;
    for (const double fraction : {0.4871, 0.2713, 0.7349, 0.1097, 0.8923, 0.0071, 0.9937}) {
      for (const std::size_t held : {1, 0})
        cuts.push_back({held, std::lerp(ranges_[held].lower, ranges_[held].upper, fraction)});
    }
    Diagram known;
    constexpr int most_rounds = 4;
    for (int round = 0; round < most_rounds && !cuts.empty(); ++round) {
      const std::size_t count = known.branches.size();
      follow_from(std::move(cuts), known);
      if (round > 0 && known.branches.size() == count) break;
      plane_.regions = regions_between(known.branches, equations_, ranges_);
      cuts = cuts_through(plane_.regions.open_borders);
    }
    plane_.modes.find_crossings(equations_, ranges_);
    plane_.curves = std::move(known.branches);
    if (!plane_.regions.open_borders.empty()) {
      const auto [first, second] = plane_.regions.open_borders.front();
      plane_.notes.push_back(Finding::note(
          code::not_followed,
          fmt::format("near ({:.4g}, {:.4g}) two regions meet where no curve was found, so their "
                      "border is rough",
                      first, second)));
    }
    const auto is_a_length = [&](const Range& range) {
      return moves_the_domain(problem_, range.parameter);
    };
    if (std::ranges::any_of(ranges_, is_a_length))
      plane_.notes.push_back(Finding::note(
          code::left_out,
          "a varied key sets the domain's size, so there are no curves of modes, and the regions "
          "are those of an endless domain; for the modes, keep the size fixed and vary the "
          "diffusion"));
    keep_distinct(plane_.notes);
    return std::move(plane_);
  }

 private:
  static std::vector<Cut> cuts_through(const std::vector<std::array<double, 2>>& places) {
    constexpr std::size_t most = 4;
    std::vector<Cut> cuts;
    for (std::size_t i = 0; i < places.size(); i += places.size() / most + 1) {
      for (const std::size_t held : {1, 0}) cuts.push_back({held, places[i][held]});
    }
    return cuts;
  }

  void follow_from(std::vector<Cut> cuts, Diagram& known) {
    parallel_for(cuts.size(), ranges_[0].threads, [&](std::size_t index, int /*thread*/) {
      Cut& cut = cuts[index];
      const Range& running = ranges_[1 - cut.held];
      SteadyEquations equations(problem_, running.parameter);
      equations.set_parameter(ranges_[cut.held].parameter, cut.value);
      cut.diagram = equilibrium_diagram(equations, running, near_);
      if (!moves_the_domain(problem_, ranges_[cut.held].parameter))
        add_mode_onsets(cut.diagram, problem_, equations, running);
      // Oscillations of an absent species bound no region, and a delay makes dozens of them.
      for (Branch& branch : cut.diagram.branches) {
        for (ContinuationPoint& point : branch.points) {
          if (is_at_an_edge(running, point.value) ||
              (point.bifurcation == BifurcationType::hopf &&
               swings_below_zero(equations, point, cut.diagram.sizes)))
            point.bifurcation.reset();
        }
      }
    });
    for (const Cut& cut : cuts) {
      plane_.notes = joined(plane_.notes, cut.diagram.notes);
      if (std::ranges::any_of(cut.diagram.branches, &Branch::is_cut_short))
        plane_.notes.push_back(Finding::note(
            code::not_followed, "some equilibria could not be followed, so curves may be missing"));
      for (const Bifurcation& found : bifurcations_of(cut.diagram, ranges_[1 - cut.held]))
        follow_from(*found.point, cut, known);
      for (const ModeOnset& onset : cut.diagram.mode_onsets) {
        std::array values{onset.value, onset.value};
        values[cut.held] = cut.value;
        plane_.modes.follow(onset, values, cut.held, equations_, ranges_, cut.diagram.sizes);
      }
    }
  }

  void follow_from(const ContinuationPoint& point, const Cut& cut, Diagram& known) {
    std::array values{point.value, point.value};
    values[cut.held] = cut.value;
    const BifurcationType type = point.bifurcation.value_or(BifurcationType::fold);
    BifurcationCurve curve(equations_, ranges_, cut.diagram.sizes, point, values);
    const std::optional<ContinuationPoint> start = curve.first_point(cut.held);
    if (!start) {
      plane_.notes.push_back(Finding::note(
          code::not_followed, fmt::format("some {} points lie on no curve that could be followed",
                                          name_of(point.bifurcation))));
      return;
    }
    const std::size_t count = known.branches.size();
    add_if_new(known, Branch::Kind::equilibria, curve, start, type);
    plane_.notes = joined(plane_.notes, known.notes);
    if (known.branches.size() == count) return;
    Branch& branch = known.branches.back();
    curve.settle_points(branch);
    plane_.types.push_back(start->crossing.imag() != 0 ? "wave" : name_of(type));
    for (const ContinuationPoint& special : branch.points) {
      if (special.bifurcation && !is_known(special, cut.diagram.sizes) &&
          !is_at_an_edge(ranges_[0], special.value) &&
          !is_at_an_edge(ranges_[1], values_at(special)[1]))
        plane_.points.push_back(special);
    }
  }

  [[nodiscard]] bool is_known(const ContinuationPoint& point, const Column& sizes) const {
    constexpr double same = 1e-5;
    return std::ranges::any_of(plane_.points, [&](const ContinuationPoint& known) {
      bool is_same = known.bifurcation == point.bifurcation &&
                     (known.state - point.state).cwiseQuotient(sizes).cwiseAbs().maxCoeff() < 1e-3;
      for (const std::size_t axis : {0, 1}) {
        const double value = values_at(point)[axis];
        is_same = is_same &&
                  std::abs(values_at(known)[axis] - value) < same * ranges_[axis].scale_at(value);
      }
      return is_same;
    });
  }

  const Problem& problem_;
  const std::array<Range, 2>& ranges_;
  const PartialState& near_;
  SteadyEquations equations_;
  Plane plane_;
};

}  // namespace

Plane plane_of(const Problem& problem, const std::array<Range, 2>& ranges,
               const PartialState& near) {
  return PlaneSearch(problem, ranges, near).complete();
}

}  // namespace ecotone
