#include "continuation/diagram.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "continuation/following.hpp"

namespace ecotone {
namespace {

constexpr std::size_t most_branches = 200;
// The limiter of a drift is not linear even near zero. So two profiles may each see the other
// cross, this fraction of the range apart.
constexpr double same_meeting = 1e-4;

// `gap` is in the parameter, and `size` is the greatest state on their branches.
bool are_one_bifurcation(const ContinuationPoint& a, const ContinuationPoint& b, double gap,
                         double size) {
  constexpr double relative_gap = 1e-4;
  constexpr double least_state = 1e-8;
  constexpr double least_frequency = 1e-7;
  const double frequency = std::abs(b.crossing.imag());
  return a.bifurcation == b.bifurcation && std::abs(a.value - b.value) < gap &&
         (a.state - b.state).norm() <= relative_gap * size + least_state &&
         std::abs(std::abs(a.crossing.imag()) - frequency) <=
             relative_gap * frequency + least_frequency;
}

}  // namespace

std::vector<ContinuationPoint> points_of_type(const Branch& branch, BifurcationType type) {
  std::vector<ContinuationPoint> points;
  std::copy_if(branch.points.begin(), branch.points.end(), std::back_inserter(points),
               [&](const ContinuationPoint& point) { return point.bifurcation == type; });
  return points;
}

void add_if_new(Diagram& diagram, Branch::Kind kind, Curve& curve,
                const std::optional<ContinuationPoint>& start) {
  if (!start || start->roots.empty() ||
      is_on_any(diagram.branches, kind, curve.weights(start->unknowns), start->unknowns))
    return;
  if (diagram.branches.size() >= most_branches) {
    diagram.notes.push_back(fmt::format("only the first {} branches are followed", most_branches));
    return;
  }
  diagram.branches.push_back(follow_both_ways(curve, *start));
  diagram.branches.back().kind = kind;
}

void tidy_notes(Diagram& diagram) {
  for (const Branch& branch : diagram.branches) {
    // The ends are left out, since one may lie on a bifurcation.
    for (std::size_t i = 2; i + 1 < branch.points.size(); ++i) {
      const ContinuationPoint& a = branch.points[i - 1];
      const ContinuationPoint& b = branch.points[i];
      if (a.is_stable != b.is_stable && !a.bifurcation && !b.bifurcation)
        diagram.notes.push_back(fmt::format(
            "stability changes near {:.6g}, where no bifurcation could be placed", b.value));
    }
  }
  const std::set<std::string> distinct(diagram.notes.begin(), diagram.notes.end());
  diagram.notes.assign(distinct.begin(), distinct.end());
}

std::vector<Bifurcation> bifurcations_of(const Diagram& diagram, const Range& range) {
  std::vector<Bifurcation> all;
  std::vector<double> sizes(diagram.branches.size());
  for (std::size_t i = 0; i < diagram.branches.size(); ++i) {
    const Branch& branch = diagram.branches[i];
    for (const ContinuationPoint& point : branch.points)
      sizes[i] = std::max(sizes[i], point.state.norm());
    for (const ContinuationPoint& point : branch.points) {
      const auto is_same = [&](const Bifurcation& known) {
        const bool meet = known.branch != i && point.bifurcation == BifurcationType::branch_point &&
                          branch.kind == Branch::Kind::profiles;
        return are_one_bifurcation(point, *known.point,
                                   (meet ? same_meeting : same_point) * range.width(),
                                   std::max(sizes[i], sizes[known.branch]));
      };
      if (point.bifurcation && std::none_of(all.begin(), all.end(), is_same))
        all.push_back({i, &point});
    }
  }
  std::stable_sort(all.begin(), all.end(), [](const Bifurcation& a, const Bifurcation& b) {
    return a.point->value < b.point->value;
  });
  return all;
}

}  // namespace ecotone
