#include "continuation/diagram.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "continuation/following.hpp"

namespace ecotone {
namespace {

constexpr std::size_t most_branches = 200;
// The limiter of a drift is not linear even near zero. So two profiles may each see the other
// cross, this fraction of the range apart.
constexpr double same_meeting = 1e-4;
// A variable that is zero on both branches counts with this fraction of its typical size.
constexpr double least_size = 1e-2;
constexpr double relative_gap = 1e-4;
// Two folds this near in the parameter, over its scale, cannot be told apart.
constexpr double same_value = 1e-10;

// `gap` is in the parameter, and `sizes` are each variable's greatest on their branches.
bool are_at_one_place(const ContinuationPoint& a, const ContinuationPoint& b, double gap,
                      const Column& sizes) {
  return std::abs(a.value - b.value) < gap &&
         ((a.state - b.state).cwiseAbs() - relative_gap * sizes).maxCoeff() <= 0 &&
         std::abs(a.period - b.period) <= relative_gap * a.period;
}

bool are_one_bifurcation(const ContinuationPoint& a, const ContinuationPoint& b, double gap,
                         const Column& sizes) {
  const double frequency = std::abs(b.crossing.imag());
  const bool is_real = a.bifurcation == BifurcationType::fold ||
                       a.bifurcation == BifurcationType::cusp ||
                       a.bifurcation == BifurcationType::branch_point || a.period > 0;
  return a.bifurcation == b.bifurcation && are_at_one_place(a, b, gap, sizes) &&
         (is_real || std::abs(std::abs(a.crossing.imag()) - frequency) <= relative_gap * frequency);
}

// A cycle's mean may be zero by its symmetry, so its extremes count too.
Column sizes_on(const Branch& branch, const Diagram& diagram) {
  Column sizes = least_size * diagram.sizes;
  for (const ContinuationPoint& point : branch.points) {
    sizes = sizes.cwiseMax(point.state.cwiseAbs());
    if (point.period > 0)
      sizes = sizes.cwiseMax(point.least.cwiseAbs()).cwiseMax(point.greatest.cwiseAbs());
  }
  return sizes;
}

// Whether the parameter goes on the same way, beyond the points that lie at that one's value.
bool passes_straight_through(const Branch& branch, std::size_t index, double gap) {
  const double value = branch.points[index].value;
  const auto offset_toward = [&](std::ptrdiff_t way) {
    for (auto k = static_cast<std::ptrdiff_t>(index); k >= 0 && k < std::ssize(branch.points);
         k += way) {
      if (std::abs(branch.points[k].value - value) > gap) return branch.points[k].value - value;
    }
    return 0.0;
  };
  return offset_toward(-1) * offset_toward(1) < 0;
}

}  // namespace

void rename_false_folds(Diagram& diagram, const Range& range) {
  std::vector<ContinuationPoint> meetings;
  for (const Branch& branch : diagram.branches)
    meetings = joined(meetings, points_of_type(branch, BifurcationType::branch_point));
  for (Branch& branch : diagram.branches) {
    const Column sizes = sizes_on(branch, diagram);
    const auto is_at_a_meeting = [&](const ContinuationPoint& point) {
      return std::ranges::any_of(meetings, [&](const ContinuationPoint& other) {
        return are_at_one_place(point, other, same_point * range.scale_at(point.value), sizes);
      });
    };
    // At the turn of a pitchfork a root touches zero, and the points there have a chance stability.
    if (std::vector<ContinuationPoint>& points = branch.points; points.size() > 2) {
      const auto is_spare = [&](const ContinuationPoint& point) {
        return !point.bifurcation && point.period == 0 && point.value != range.stop &&
               is_at_a_meeting(point);
      };
      points.erase(std::remove_if(points.begin() + 1, points.end() - 1, is_spare),
                   points.end() - 1);
    }
    for (std::size_t k = 0; k < branch.points.size(); ++k) {
      ContinuationPoint& point = branch.points[k];
      if (point.bifurcation != BifurcationType::fold) continue;
      if (is_at_a_meeting(point)) {
        point.bifurcation = BifurcationType::branch_point;
      } else if (passes_straight_through(branch, k, same_value * range.scale_at(point.value))) {
        point.bifurcation = BifurcationType::cusp;
      }
    }
  }
}

std::vector<ContinuationPoint> points_of_type(const Branch& branch, BifurcationType type) {
  std::vector<ContinuationPoint> points;
  std::copy_if(branch.points.begin(), branch.points.end(), std::back_inserter(points),
               [&](const ContinuationPoint& point) { return point.bifurcation == type; });
  return points;
}

void add_if_new(Diagram& diagram, Branch::Kind kind, Curve& curve,
                const std::optional<ContinuationPoint>& start,
                std::optional<BifurcationType> bifurcation) {
  if (!start || start->roots.empty() ||
      is_on_any(diagram.branches, kind, curve.weights(start->unknowns), start->unknowns,
                bifurcation))
    return;
  if (curve.range.is_stopped()) return;
  if (diagram.branches.size() >= most_branches) {
    diagram.notes.push_back(Finding::note(
        code::not_followed, fmt::format("only the first {} branches are followed", most_branches)));
    return;
  }
  diagram.branches.push_back(follow_both_ways(curve, curve, *start));
  diagram.branches.back().kind = kind;
  diagram.branches.back().bifurcation = bifurcation;
}

void tidy_notes(Diagram& diagram) {
  for (const Branch& branch : diagram.branches) {
    // The ends are left out, since one may lie on a bifurcation.
    for (std::size_t i = 2; i + 1 < branch.points.size(); ++i) {
      const ContinuationPoint& a = branch.points[i - 1];
      const ContinuationPoint& b = branch.points[i];
      if (!b.has_sure_roots && a.has_sure_roots)
        diagram.notes.push_back(Finding::note(
            code::stability_unsure, fmt::format("on branch {} some multipliers cannot be trusted, "
                                                "so bifurcations may be missed there",
                                                &branch - diagram.branches.data() + 1)));
      if (a.is_stable != b.is_stable && !a.bifurcation && !b.bifurcation && a.has_sure_roots &&
          b.has_sure_roots)
        diagram.notes.push_back(Finding::note(
            code::stability_unsure,
            fmt::format("stability changes near {:.6g}, where no bifurcation could be placed",
                        b.value)));
    }
  }
  keep_distinct(diagram.notes);
}

std::vector<Bifurcation> bifurcations_of(const Diagram& diagram, const Range& range) {
  std::vector<Bifurcation> all;
  std::vector<Column> sizes;
  for (std::size_t i = 0; i < diagram.branches.size(); ++i) {
    const Branch& branch = diagram.branches[i];
    sizes.push_back(sizes_on(branch, diagram));
    for (const ContinuationPoint& point : branch.points) {
      const auto is_same = [&](const Bifurcation& known) {
        const bool meet = known.branch != i && point.bifurcation == BifurcationType::branch_point &&
                          branch.kind == Branch::Kind::profiles;
        return are_one_bifurcation(
            point, *known.point,
            meet ? same_meeting * range.width() : same_point * range.scale_at(point.value),
            sizes[i].cwiseMax(sizes[known.branch]));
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
