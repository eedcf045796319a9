#include "continuation/cycle_diagram.hpp"

#include <fmt/format.h>

#include <deque>
#include <numbers>
#include <numeric>

#include "continuation/following.hpp"
#include "continuation/hopf.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

// A Lyapunov coefficient is checked this fraction of the parameter's scale from its Hopf point.
constexpr double hopf_offset = 1e-7;
constexpr std::size_t most_crossing_branches = 50;
constexpr int usual_depth = 3;
// See CycleCurve::draw_on.
constexpr double usual_work_from_hopf_points = 7e6;
constexpr double least_work_from_each = 2e6;
constexpr double usual_other_work = 3e6;

class CycleDiagram {
 public:
  CycleDiagram(Diagram& diagram, SteadyEquations& equations, const Range& range,
               std::optional<int> depth)
      : diagram_(diagram), equations_(equations), range_(range), depth_(depth) {}

  std::vector<ContinuationPoint> judge_hopf_points() {
    std::vector<ContinuationPoint> found;
    std::optional<LyapunovCoefficient> coefficient;
    for (Branch& branch : diagram_.branches) {
      for (ContinuationPoint& point : branch.points) {
        if (point.bifurcation != BifurcationType::hopf) continue;
        if (swings_below_zero(equations_, point, diagram_.sizes)) {
          diagram_.notes.push_back(Finding::note(
              code::not_followed,
              "Hopf points at which an absent species oscillates have no cycles, since it would "
              "turn negative"));
          continue;
        }
        if (!coefficient) coefficient.emplace(equations_, range_.parameter);
        // A coefficient that vanishes at the very point is, at the point as found, a trace of its
        // value beside it.
        const double frequency = std::abs(point.crossing.imag());
        const double here = coefficient->at(point.unknowns, point.value, frequency);
        const double beside = coefficient->at(
            point.unknowns, point.value + hopf_offset * range_.scale_at(point.value), frequency);
        point.lyapunov_coefficient = std::abs(here) < 0.1 * std::abs(beside) ? 0 : here;
        found.push_back(point);
      }
    }
    return found;
  }

  void grow_from(const ContinuationPoint& hopf) {
    if (std::ranges::any_of(diagram_.branches,
                            [&](const Branch& branch) { return ends_at(branch, hopf); }))
      return;
    CycleCurve curve(equations_, range_, diagram_.sizes, hopf.state, hopf.value);
    work_from_hopf_points_ = std::max(work_from_hopf_points_, least_work_from_each);
    limit(curve, work_from_hopf_points_);
    if (const auto start = curve.begin_at_hopf(hopf)) {
      Branch branch = follow(curve, *start);
      branch.endings[0] = {"it grows from a Hopf point", Ending::Kind::hopf_point};
      add(std::move(branch), curve, 0);
    } else {
      diagram_.notes.push_back(Finding::note(
          code::not_followed,
          fmt::format("no limit cycle was found within the range beside the Hopf point at {:.8g}",
                      hopf.value)));
    }
  }

  void grow_from_a_run(const AttractorSearch& search, double value) {
    auto start = cycle_from_a_run(equations_, range_, diagram_.sizes, search, value);
    if (start) grow_both_ways(start->curve, start->point, 0);
  }

  // Those nearest to the first branches come first.
  void follow_crossings() {
    for (; !crossings_.empty(); crossings_.pop_front()) {
      const Crossing& crossing = crossings_.front();
      if (is_followed(crossing)) continue;
      const bool is_wanted = depth_
                                 ? crossing.depth < *depth_
                                 : crossing.depth < usual_depth && other_work_ > 0 &&
                                       (crossing.is_beside_a_stable_cycle ||
                                        (crossing.depth == 0 && crossing.point.bifurcation ==
                                                                    BifurcationType::branch_point));
      if (is_wanted && followed_++ < most_crossing_branches) {
        cross_at(crossing);
      } else {
        left_.push_back(crossing.point.value);
      }
    }
  }

  void note_what_is_left() {
    if (left_.empty()) return;
    std::string values;
    constexpr std::size_t named = 3;
    for (std::size_t i = 0; i < std::min(left_.size(), named); ++i)
      values += fmt::format("{}{:.8g}", i > 0 ? ", " : "", left_[i]);
    if (left_.size() > named) values += fmt::format(" and {} more", left_.size() - named);
    diagram_.notes.push_back(Finding::note(
        code::not_followed,
        fmt::format(
            "the cycles that double or cross at {} are not followed; {}", values,
            followed_ > most_crossing_branches ? "narrow the range" : "give a greater --depth")));
  }

 private:
  struct Crossing {
    CycleCurve curve;
    ContinuationPoint point;
    std::size_t branch;
    int depth;
    bool is_beside_a_stable_cycle;
  };

  void limit(CycleCurve& curve, double& work) const {
    if (!depth_) curve.draw_on(&work, &work == &other_work_);
  }

  void grow_both_ways(CycleCurve curve, const ContinuationPoint& start, int depth) {
    if (is_known(start)) return;
    limit(curve, other_work_);
    CycleCurve other_way = curve;
    Branch branch = follow_both_ways(curve, other_way, start);
    add(std::move(branch), other_way, depth);
    go_on_without_the_lost(curve, depth);
  }

  void go_on_without_the_lost(CycleCurve curve, int depth) {
    if (!curve.extinction()) return;
    const double value = curve.extinction().value_or(ContinuationPoint{}).value;
    const auto start = depth_ == 0 ? std::nullopt : curve.begin_without_the_lost();
    if (start) grow_both_ways(curve, *start, depth);
    if (!start) left_.push_back(value);
  }

  void add(Branch branch, const CycleCurve& curve, int depth) {
    branch.kind = Branch::Kind::cycles;
    const std::vector<ContinuationPoint>& points = branch.points;
    // A bifurcation at an end is one at which a species has died out.
    for (std::size_t i = 1; i + 1 < points.size(); ++i) {
      if (points[i].bifurcation == BifurcationType::period_doubling ||
          points[i].bifurcation == BifurcationType::branch_point)
        crossings_.push_back({curve, points[i], diagram_.branches.size(), depth,
                              points[i - 1].is_stable || points[i + 1].is_stable});
    }
    diagram_.branches.push_back(std::move(branch));
    go_on_without_the_lost(curve, depth);
  }

  [[nodiscard]] bool ends_at(const Branch& branch, const ContinuationPoint& hopf) const {
    const ContinuationPoint& last = branch.points.back();
    const double period = 2 * std::numbers::pi / std::abs(hopf.crossing.imag());
    constexpr double near = 0.05;
    return branch.endings[1].kind == Ending::Kind::hopf_point &&
           std::abs(hopf.value - last.value) / range_.scale_at(hopf.value) +
                   std::abs(last.period / period - 1) +
                   (hopf.state - last.state).cwiseQuotient(diagram_.sizes).norm() <
               near;
  }

  [[nodiscard]] bool is_known(const ContinuationPoint& cycle) const {
    return std::ranges::any_of(diagram_.branches, [&](const Branch& branch) {
      return branch.kind == Branch::Kind::cycles &&
             std::ranges::adjacent_find(branch.points, [&](const auto& a, const auto& b) {
               return passes_the_cycle(a, b, cycle);
             }) != branch.points.end();
    });
  }

  // Another branch has come to that point, or passed through it.
  [[nodiscard]] bool is_followed(const Crossing& crossing) const {
    constexpr double near_in_value = 1e-3;
    constexpr double near_in_shape = 2e-2;
    constexpr double least_share = 1e-2;
    ContinuationPoint met = crossing.point;
    if (met.bifurcation == BifurcationType::period_doubling) met.period *= 2;
    for (std::size_t i = 0; i < diagram_.branches.size(); ++i) {
      const Branch& branch = diagram_.branches[i];
      if (i == crossing.branch || branch.kind != Branch::Kind::cycles) continue;
      for (const ContinuationPoint& point : branch.points) {
        if (std::abs(point.value - met.value) < near_in_value * range_.scale_at(met.value) &&
            are_alike(met, point, near_in_shape, least_share * diagram_.sizes))
          return true;
      }
    }
    return false;
  }

  // The two sides of a doubling, or of a pitchfork, are images of each other.
  void cross_at(const Crossing& crossing) {
    const ContinuationPoint& point = crossing.point;
    std::optional<double> first_shift;
    for (const double side : {1, -1}) {
      CycleCurve curve = crossing.curve;
      limit(curve, other_work_);
      const auto start = curve.begin_across(point, side);
      if (!start || first_shift.value_or(0) * (start->value - point.value) > 0) continue;
      first_shift = start->value - point.value;
      Branch branch = follow(curve, *start);
      branch.endings[0] = {fmt::format("it begins at a {} of branch {}", name_of(point.bifurcation),
                                       crossing.branch + 1)};
      add(std::move(branch), curve, crossing.depth + 1);
      if (point.bifurcation == BifurcationType::period_doubling) return;
    }
    if (first_shift) return;
    diagram_.notes.push_back(Finding::note(
        code::not_followed, fmt::format("no limit cycle was found that begins at the {} at {:.8g}",
                                        name_of(point.bifurcation), point.value)));
  }

  Diagram& diagram_;
  SteadyEquations& equations_;
  const Range& range_;
  std::optional<int> depth_;
  std::deque<Crossing> crossings_;
  std::size_t followed_ = 0;
  std::vector<double> left_;  // The crossings at these values are not followed.
  double work_from_hopf_points_ = usual_work_from_hopf_points;
  double other_work_ = usual_other_work;
};

}  // namespace

void add_cycles(Diagram& diagram, SteadyEquations& equations, const Range& range,
                const CycleSearch& search) {
  CycleDiagram cycles(diagram, equations, range, search.depth);
  const std::vector<ContinuationPoint> hopf_points = cycles.judge_hopf_points();
  const Model& model = equations.model();
  Nodes constraints = model.equations();
  constraints.erase(constraints.begin(), constraints.begin() + std::ssize(model.species_symbols()));
  if (model.graph.depends_on(constraints, model.lag_symbols())) {
    diagram.notes.push_back(Finding::note(
        code::not_followed, "cycles are not followed where a constraint has a delay"));
    return;
  }
  try {
    for (const ContinuationPoint& hopf : hopf_points) cycles.grow_from(hopf);
    cycles.follow_crossings();
    std::vector<double> values;
    if (search.attractors)
      values.push_back(range.stop.value_or(std::midpoint(range.lower, range.upper)));
    if (search.attractors && search.attractors->forcing_period > 0) {
      for (const double fraction : {0.0171, 0.2371, 0.4937, 0.7613, 0.9871})
        values.push_back(std::lerp(range.lower, range.upper, fraction));
      std::ranges::sort(values);
    }
    for (const double value : values) {
      cycles.grow_from_a_run(*search.attractors, value);
      cycles.follow_crossings();
    }
  } catch (const NumericalError& error) {
    diagram.notes.push_back(Finding::note(
        code::not_followed, fmt::format("not all cycles are followed, since {}", error.what())));
  }
  cycles.note_what_is_left();
}

}  // namespace ecotone
