#include "continuation/following.hpp"

#include <algorithm>

#include "continuation/segment.hpp"
#include "ecotone/support/errors.hpp"
#include "support/parallel.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

constexpr double shortest_step = 1e-8;
// Where no step succeeds, a limit this near ahead is the reason.
constexpr double limit_lookahead = 1e-4;

constexpr std::size_t most_points = 4000;
constexpr double greatest_turn = 0.2;

// In steps like the last, how soon a root on either side of the axis may reach it. Two crossings
// within one step would cancel unseen.
double steps_to_a_crossing(const Curve& curve, const ContinuationPoint& before,
                           const ContinuationPoint& now) {
  const std::size_t growing = curve.growing_roots(now);
  double steps = HUGE_VAL;
  for (std::size_t k = std::max<std::size_t>(growing, 1) - 1; k <= growing; ++k) {
    if (k >= now.roots.size() || k >= before.roots.size() ||
        std::abs(now.roots[k].real()) <= curve.round_off(now))
      continue;
    const double left = now.roots[k].real() / (before.roots[k].real() - now.roots[k].real());
    if (left > 0) steps = std::min(steps, left);
  }
  return steps;
}

class Follower {
 public:
  Follower(Curve& curve, const ContinuationPoint& start) : curve_(curve), here_(start) {
    branch_.points.push_back(start);
  }

  Branch branch() {
    try {
      while (take_a_step()) {
      }
    } catch (const NumericalError& error) {
      give_up(error.what());
    }
    if (const auto last = curve_.extinction()) branch_.points.push_back(*last);
    return std::move(branch_);
  }

 private:
  bool give_up(const std::string& reason) {
    branch_.endings[1] = {reason, Ending::Kind::cut_short};
    return false;
  }

  bool take_a_step() {
    if (curve_.range.is_stopped()) return give_up("it was stopped");
    if (branch_.points.size() >= most_points) return give_up("it is too long; narrow the range");
    const double longest = curve_.prepare(here_, branch_.endings[1]);
    if (longest == 0) return false;
    const Column weights = curve_.weights(here_.unknowns);
    here_.tangent /= length_of(here_.tangent, weights);
    step_ = std::min(step_, longest);
    std::optional<ContinuationPoint> next;
    for (int failures = 0; !(next = attempt(weights)); ++failures) {
      if (failures == 1 && here_.period > 0) settle(weights);
      step_ /= 3;
      if (step_ < shortest_step) return end_without_a_step();
    }
    const ContinuationPoint& start = branch_.points.front();
    const bool closes = branch_.points.size() > 8 &&
                        (start.period == 0 ? lies_between(here_, *next, weights, start.unknowns)
                                           : passes_the_cycle(here_, *next, start, true));
    if (closes && start.period == 0) next = start;
    const double steps_left = steps_to_a_crossing(curve_, here_, *next);
    const auto ending = Segment(curve_, here_, *next).append_to(branch_.points);
    branch_.endings[1] = {ending.value_or("")};
    if (closes && !ending) branch_.endings[1] = {"it closes on itself", Ending::Kind::closed};
    step_ = std::min(step_ * growth_,
                     std::max(1.2 * steps_left * step_, longest * curve_.finest_step()));
    here_ = std::move(*next);
    return !ending && !closes;
  }

  // On a new mesh the last cycle lies a little beside the curve, which no shorter step mends.
  void settle(const Column& weights) {
    Column x = here_.unknowns;
    Column tangent;
    if (curve_.correct(x, weights.cwiseProduct(here_.tangent), tangent) == 0) return;
    here_.unknowns = x;
    here_.tangent = tangent / length_of(tangent, weights);
  }

  std::optional<ContinuationPoint> attempt(const Column& weights) {
    const Column guess = here_.unknowns + step_ * here_.tangent;
    Column x = guess;
    Column tangent;
    const int iterations = curve_.correct(x, weights.cwiseProduct(here_.tangent), tangent);
    if (iterations == 0 || length_of(x - guess, weights) > greatest_turn * step_ + same_point)
      return std::nullopt;
    const double turn = length_of(tangent / length_of(tangent, weights) - here_.tangent, weights);
    if (turn > greatest_turn || (step_ > same_point && curve_.may_have_leapt(x)))
      return std::nullopt;
    growth_ = iterations > 5 ? 0.8 : std::clamp(0.6 * greatest_turn / (turn + tiny), 0.6, 2.0);
    ContinuationPoint point = curve_.point_at(x, tangent);
    return point.roots.empty() ? std::nullopt : std::optional(std::move(point));
  }

  // The equations may have no value beyond a limit, such as a density of zero.
  bool end_without_a_step() {
    const Column beyond = here_.unknowns + limit_lookahead * here_.tangent;
    const double value = beyond[beyond.size() - 1];
    if (value < curve_.range.lower || value > curve_.range.upper) return false;
    for (const Curve::Limit& limit : curve_.limits(beyond)) {
      if (limit.margin >= 0) continue;
      branch_.endings[1] = {limit.reason};
      return false;
    }
    return give_up(
        "the continuation fails even at its shortest step; the equations may have a kink or a "
        "singularity here");
  }

  Curve& curve_;
  ContinuationPoint here_;
  Branch branch_;
  double step_ = 0.005;
  double growth_ = 1;
};

}  // namespace

Branch follow(Curve& curve, const ContinuationPoint& start) {
  return Follower(curve, start).branch();
}

Branch follow_both_ways(Curve& curve, Curve& other_way, const ContinuationPoint& start) {
  ContinuationPoint turned = start;
  turned.tangent = -start.tangent;
  Branch onward;
  Branch whole;
  const std::unique_ptr<Curve> twin = curve.twin();
  parallel_for(2, twin ? std::min(curve.range.threads, 2) : 1,
               [&](std::size_t way, int /*thread*/) {
                 if (way == 0) {
                   onward = follow(curve, start);
                 } else if (twin || onward.endings[1].kind != Ending::Kind::closed) {
                   whole = follow(twin ? *twin : other_way, turned);
                 }
               });
  if (onward.endings[1].kind == Ending::Kind::closed) {
    onward.endings[0] = onward.endings[1];
    return onward;
  }

  std::ranges::reverse(whole.points);
  for (ContinuationPoint& point : whole.points) point.tangent = -point.tangent;
  whole.points.insert(whole.points.end(), onward.points.begin() + 1, onward.points.end());
  whole.endings = {whole.endings[1], onward.endings[1]};
  return whole;
}

bool are_alike(const ContinuationPoint& a, const ContinuationPoint& b, double tolerance,
               const Column& least_sizes) {
  const Column sizes = a.greatest.cwiseAbs().cwiseMax(a.least.cwiseAbs()).cwiseMax(least_sizes);
  const Column gaps = (a.greatest - b.greatest).cwiseAbs().cwiseMax((a.least - b.least).cwiseAbs());
  return std::abs(a.period - b.period) <= tolerance * a.period &&
         gaps.cwiseQuotient(sizes).maxCoeff() <= tolerance;
}

bool passes_the_cycle(const ContinuationPoint& a, const ContinuationPoint& b,
                      const ContinuationPoint& cycle, bool the_same_way) {
  const double fraction = (cycle.value - a.value) / (b.value - a.value);
  const double slope = cycle.tangent[cycle.tangent.size() - 1];
  if (!(fraction >= 0 && fraction <= 1) || (the_same_way && slope * (b.value - a.value) <= 0))
    return false;
  const ContinuationPoint between{.least = a.least + fraction * (b.least - a.least),
                                  .greatest = a.greatest + fraction * (b.greatest - a.greatest),
                                  .period = std::lerp(a.period, b.period, fraction)};
  return are_alike(cycle, between, the_same_way ? 2e-3 : 1e-2,
                   Column::Constant(a.least.size(), tiny));
}

bool is_on_any(const std::vector<Branch>& branches, Branch::Kind kind, const Column& weights,
               const Column& x, std::optional<BifurcationType> bifurcation) {
  for (const Branch& branch : branches) {
    if (branch.kind != kind || branch.bifurcation != bifurcation) continue;
    for (std::size_t i = 0; i < branch.points.size(); ++i) {
      const ContinuationPoint& point = branch.points[i];
      if (length_of(point.unknowns - x, weights) < same_point ||
          (i > 0 && lies_between(branch.points[i - 1], point, weights, x)))
        return true;
    }
  }
  return false;
}

std::optional<ContinuationPoint> switch_branch(Curve& curve, const ContinuationPoint& point,
                                               const Column& null, double side) {
  const Column weights = curve.weights(point.unknowns);
  const Column along = point.tangent / length_of(point.tangent, weights);
  Column across = null - along * along.cwiseProduct(weights).dot(null);
  across *= side / length_of(across, weights);
  for (const double distance : {0.01, 0.002}) {
    Column x = point.unknowns + distance * across;
    Column tangent;
    if (curve.correct(x, weights.cwiseProduct(across), tangent) == 0) continue;
    const double value = x[x.size() - 1];
    if (value < curve.range.lower || value > curve.range.upper || !curve.is_within_limits(x))
      continue;
    return curve.point_at(x, tangent);
  }
  return std::nullopt;
}

}  // namespace ecotone
