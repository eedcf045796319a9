#include "continuation/segment.hpp"

#include <algorithm>

#include <numbers>

#include "support/roots.hpp"

namespace ecotone {
namespace {

// A bifurcation is placed to within this length of the curve.
constexpr double location_tolerance = 1e-11;
// What lies within this fraction of a segment happens at one place.
constexpr double same_place = 1e-4;
// Roots cross together if their real parts differ by less than these fractions: of their change
// over the segment, and of their frequency.
constexpr double together_in_change = 1e-7;
constexpr double together_in_frequency = 1e-6;

constexpr double same_frequency = 1e-4;
// A segment is halved no further once so many of its points are known.
constexpr std::size_t most_known = 80;

// Whether an odd number of its multipliers lie below -1.
bool has_odd_doublings(const ContinuationPoint& cycle) {
  return std::ranges::count_if(cycle.roots,
                               [&](Complex root) {
                                 return root.real() > 0 && std::abs(root.imag()) * cycle.period >
                                                               std::numbers::pi - real_angle;
                               }) %
             2 ==
         1;
}

double value_of(const ContinuationPoint& point) {
  return point.unknowns[point.unknowns.size() - 1];
}
double slope_of(const ContinuationPoint& point) { return point.tangent[point.tangent.size() - 1]; }

}  // namespace

Segment::Segment(Curve& curve, const ContinuationPoint& from, const ContinuationPoint& to)
    : curve_(curve),
      from_(from),
      to_(to),
      weights_(curve.weights(from.unknowns)),
      known_{{0, from}, {1, to}} {}

// Near a branch point Newton's method is all but singular, and may leap to the other branch. So the
// guess is put right by the errors at its known neighbours, and stands where it cannot be
// corrected.
const ContinuationPoint& Segment::at(double fraction, bool has_roots) {
  if (!known_.contains(fraction)) {
    const auto above = known_.upper_bound(fraction);
    const auto below = std::prev(above);
    const auto error = [&](const auto& known) -> Column {
      return known->second.unknowns - point_between(from_, to_, weights_, known->first);
    };
    const double part = (fraction - below->first) / (above->first - below->first);
    ContinuationPoint guess{.unknowns = point_between(from_, to_, weights_, fraction) +
                                        (1 - part) * error(below) + part * error(above),
                            .tangent = (1 - fraction) * from_.tangent + fraction * to_.tangent};
    ContinuationPoint better = guess;
    const Column chord = to_.unknowns - from_.unknowns;
    const bool is_corrected =
        curve_.correct(better.unknowns, weights_.cwiseProduct(chord), better.tangent) > 0 &&
        length_of(better.unknowns - guess.unknowns, weights_) < 0.02 * length_of(chord, weights_);
    if (is_corrected) guess.unknowns = better.unknowns;
    if (is_corrected && length_of(better.tangent - guess.tangent, weights_) < 0.05)
      guess.tangent = better.tangent;
    known_[fraction] = guess;
  }
  ContinuationPoint& point = known_[fraction];
  if (has_roots && point.state.size() == 0)
    point = curve_.point_at(point.unknowns, point.tangent, true);
  return point;
}

std::optional<double> Segment::zero_of(const Test& test, double low, double high,
                                       bool needs_roots) {
  const auto function = [&](double fraction) {
    return test(at(std::clamp(fraction, low, high), needs_roots));
  };
  const std::array values{function(low), function(high)};
  if (!(values[0] * values[1] <= 0) || values[0] == values[1]) return std::nullopt;
  const auto fraction =
      find_zero(function, {low, high}, values,
                location_tolerance / length_of(to_.unknowns - from_.unknowns, weights_));
  return fraction ? std::optional(std::clamp(*fraction, low, high)) : std::nullopt;
}

std::optional<ContinuationPoint> Segment::zero_of(const Test& test) {
  const auto fraction = zero_of(test, 0, 1);
  return fraction ? std::optional(at(*fraction)) : std::nullopt;
}

std::optional<double> Segment::zero_of_the_slowest(double guess, double slope,
                                                   std::array<double, 2> bracket) {
  const double precision = location_tolerance / length_of(to_.unknowns - from_.unknowns, weights_);
  std::array<double, 2> last{};
  for (int iteration = 0; iteration < 8 && guess > bracket[0] && guess < bracket[1]; ++iteration) {
    const bool is_known = known_.contains(guess);
    const double root = curve_.slowest_root(at(guess, false).unknowns) - curve_.round_off(from_);
    if (!is_known) known_.erase(guess);
    if (iteration > 0) slope = (root - last[1]) / (guess - last[0]);
    if (std::abs(root / slope) <= precision) {
      placed_[guess] = slope;
      return guess;
    }
    last = {guess, root};
    guess -= root / slope;
  }
  return std::nullopt;
}

// Roots often cross in a row, and each is then as fast as the one before. The slowest root may be
// a neighbour's: that point narrows the bracket, and serves later.
std::optional<double> Segment::crossing_of(std::size_t k, const Test& real_part, double low,
                                           double high) {
  constexpr int tries = 3;
  const auto value_at = [&](double fraction) { return real_part(at(fraction)); };
  const double little = together_in_change * std::abs(value_at(high) - value_at(low));
  for (int turn = 0; turn < tries; ++turn) {
    for (const auto& [fraction, slope] : placed_) {
      if (fraction <= low || fraction >= high) continue;
      if (std::abs(value_at(fraction)) <= little) return fraction;
      (value_at(fraction) * value_at(low) > 0 ? low : high) = fraction;
    }
    const double stable = value_at(low) < 0 ? low : high;
    if (k >= at(stable).roots.size() || at(stable).roots[k].imag() != 0) break;
    const double slope = placed_.contains(stable) && turn == 0
                             ? placed_[stable]
                             : (value_at(high) - value_at(low)) / (high - low);
    const auto found = zero_of_the_slowest(stable - value_at(stable) / slope, slope, {low, high});
    if (found && std::abs(value_at(*found)) <= little) return found;
    if (!found && !placed_.contains(stable)) break;
  }
  return zero_of(real_part, low, high);
}

ContinuationPoint Segment::at_value(double fraction, double value) {
  ContinuationPoint point = at(fraction, false);
  point.unknowns[point.unknowns.size() - 1] = value;
  ContinuationPoint better = point;
  if (curve_.correct_in_place(better.unknowns, better.tangent) > 0 &&
      length_of(better.unknowns - point.unknowns, weights_) < same_point)
    point.unknowns = better.unknowns;
  return curve_.point_at(point.unknowns, point.tangent);
}

// Where the parameter all but stands still, as in a canard explosion, the sign of its slope is
// round-off.
bool Segment::turns_between(double low, double high) {
  const double steepest = std::max(std::abs(slope_of(at(low))), std::abs(slope_of(at(high))));
  return slope_of(at(low)) * slope_of(at(high)) < 0 ||
         steepest < still_slope * curve_.range.scale_at(from_.value);
}

bool Segment::needs_halving(double low, double high) {
  const std::size_t first = curve_.growing_roots(at(low));
  const std::size_t second = curve_.growing_roots(at(high));
  // An odd change may hide a pair going one way and a single root going the other.
  if (from_.period == 0) {
    return first != second && high - low > 0.3 &&
           (turns_between(low, high) || (first + second) % 2 == 1);
  }
  // A multiplier may go from far above 1 to far below -1, which leaves the count as it was.
  const bool flips = has_odd_doublings(at(low)) != has_odd_doublings(at(high));
  const std::size_t k = std::min(first, second);
  const std::size_t change = std::max(first, second) - k;
  // With a symmetry, a multiplier may dip below 1 at a fold and return at a branch point.
  const double least_slope = still_slope * curve_.range.scale_at(from_.value);
  const bool hides_a_fold =
      slope_of(at(low)) * slope_of(at(high)) < 0 &&
      std::max(std::abs(slope_of(from_)), std::abs(slope_of(to_))) > least_slope;
  if (change == 0) return flips || hides_a_fold;
  constexpr double gentle = 2;
  const auto is_steep = [&](const ContinuationPoint& point) {
    return k >= point.roots.size() || std::abs(point.roots[k].real()) * point.period > gentle;
  };
  return (change > 1 && flips) || is_steep(at(low)) || is_steep(at(high));
}

void Segment::find_crossings(double low, double high) {
  if (!needs_halving(low, high)) {
    if (at(low).has_sure_roots && at(high).has_sure_roots) name_crossings(low, high);
    return;
  }
  constexpr double shortest_part = 1e-10;
  if ((high - low) * length_of(to_.unknowns - from_.unknowns, weights_) < shortest_part ||
      (!at(low).has_sure_roots && !at(high).has_sure_roots) || known_.size() > most_known) {
    has_a_leap_ = true;
    return;
  }
  find_crossings(low, (low + high) / 2);
  find_crossings((low + high) / 2, high);
}

void Segment::find_hidden_fold() {
  const bool is_in_doubt = has_a_leap_ || !from_.has_sure_roots || !to_.has_sure_roots;
  const double least = std::min(std::abs(slope_of(from_)), std::abs(slope_of(to_)));
  if (!is_in_doubt || least < still_slope * curve_.range.scale_at(from_.value) ||
      std::ranges::any_of(found_, [](const auto& found) {
        return found.second.bifurcation == BifurcationType::cycle_fold;
      }))
    return;
  const auto fraction = zero_of(slope_of, 0, 1, false);
  if (!fraction) return;
  ContinuationPoint point = at(*fraction);
  point.bifurcation = BifurcationType::cycle_fold;
  point.is_stable = false;
  found_.emplace(*fraction, point);
  if (!lacks_a_branch_point()) return;
  point.bifurcation = BifurcationType::branch_point;
  found_.emplace(*fraction, std::move(point));
}

// Each fold and each branch point takes one multiplier through 1. So the parity of the count above
// 1 shows a branch point that lies too near a fold to be told apart from it.
bool Segment::lacks_a_branch_point() {
  if (from_.period == 0 || !from_.has_sure_roots || !to_.has_sure_roots) return false;
  std::size_t count = 0;
  for (const ContinuationPoint* end : {&from_, &to_})
    count += curve_.growing_roots(*end) + (has_odd_doublings(*end) ? 1 : 0);
  for (const auto& [fraction, point] : found_) {
    if (point.bifurcation == BifurcationType::cycle_fold ||
        point.bifurcation == BifurcationType::branch_point)
      ++count;
  }
  return count % 2 == 1;
}

void Segment::name_crossings(double low, double high) {
  const std::size_t first = curve_.growing_roots(at(low));
  const std::size_t second = curve_.growing_roots(at(high));
  const bool is_alone = curve_.growing_roots(from_) != curve_.growing_roots(to_) ||
                        has_odd_doublings(from_) != has_odd_doublings(to_);
  const bool turns =
      turns_between(low, high) || (from_.period > 0 && is_alone && turns_between(0, 1));
  for (std::size_t k = std::min(first, second); k < std::max(first, second); ++k) {
    const Test real_part = [&](const ContinuationPoint& point) {
      if (point.roots.empty()) return std::nan("");
      return k < point.roots.size() ? point.roots[k].real() - curve_.round_off(point)
                                    : -std::abs(point.roots.back());
    };
    const auto fraction = crossing_of(k, real_part, low, high);
    if (!fraction || k >= at(*fraction).roots.size()) continue;
    ContinuationPoint point = at(*fraction);
    point.crossing = point.roots[k];
    point.is_stable = false;
    curve_.name(point, turns);
    // Roots that cross together, such as a pair, make one bifurcation.
    const double little = together_in_change * std::abs(real_part(at(high)) - real_part(at(low))) +
                          together_in_frequency * std::abs(point.crossing.imag());
    while (k + 1 < point.roots.size() &&
           std::abs(point.roots[k + 1].real() - point.crossing.real()) <= little &&
           std::abs(std::abs(point.roots[k + 1].imag()) - std::abs(point.crossing.imag())) <=
               same_frequency * std::abs(point.crossing.imag()) + 1e3 * little) {
      ++k;
      ++point.crossing_roots;
    }
    found_.emplace(*fraction, std::move(point));
  }
}

// Only the part on which the state is stable when well mixed.
void Segment::find_turing_onset() {
  if (!from_.is_stable && !to_.is_stable) return;
  double low = 0;
  double high = 1;
  if (!found_.empty() && !from_.is_stable) low = std::min(found_.rbegin()->first + same_place, 1.0);
  if (!found_.empty() && !to_.is_stable) high = std::max(found_.begin()->first - same_place, 0.0);
  const Test growth = [&](const ContinuationPoint& point) {
    if (point.roots.empty()) return std::nan("");
    const auto wave = curve_.wave(point);
    return wave ? wave->growth : -std::abs(point.roots[0].real());
  };
  const auto fraction = zero_of(growth, low, high);
  if (!fraction || !at(*fraction).is_stable) return;
  ContinuationPoint point = at(*fraction);
  const std::optional<Wave> wave = curve_.wave(point);
  if (!wave) return;
  point.bifurcation = BifurcationType::turing;
  point.crossing = {0, wave->is_still ? 0 : wave->frequency};
  point.wavenumber = wave->k;
  found_.emplace(*fraction, std::move(point));
}

std::optional<std::string> Segment::find_end() {
  std::optional<std::string> reason;
  ContinuationPoint last = to_;
  const std::vector<Curve::Limit> limits = curve_.limits(to_.unknowns);
  for (std::size_t i = 0; i < limits.size(); ++i) {
    if (limits[i].margin >= 0) continue;
    const auto fraction = zero_of(
        [&](const ContinuationPoint& point) { return curve_.limits(point.unknowns)[i].margin; }, 0,
        end_, false);
    if (!fraction && reason) continue;
    end_ = fraction.value_or(0);
    last = at(end_);
    reason = limits[i].reason;
  }
  const Range& range = curve_.range;
  if (const double value = value_of(last); value < range.lower || value > range.upper) {
    const double edge = value < range.lower ? range.lower : range.upper;
    end_ = zero_of([&](const ContinuationPoint& point) { return value_of(point) - edge; }, 0, end_,
                   false)
               .value_or(0);
    last = at_value(end_, edge);
    reason = "";
  }
  // A bifurcation at the stop stands for it.
  const double stop = range.stop.value_or(NAN);
  const auto is_at_the_stop = [&](const auto& found) {
    return std::abs(found.second.value - stop) < 100 * location_tolerance * range.scale_at(stop);
  };
  if ((stop - from_.value) * (stop - last.value) < 0 &&
      std::ranges::none_of(found_, is_at_the_stop)) {
    if (const auto fraction = zero_of(
            [&](const ContinuationPoint& point) { return value_of(point) - stop; }, 0, end_, false))
      found_.emplace(*fraction, at_value(*fraction, stop));
  }
  // A bifurcation at the very end stands for it.
  found_.erase(found_.upper_bound(end_ + same_place), found_.end());
  if (!reason || reason->empty() || found_.lower_bound(end_ - same_place) == found_.end()) {
    found_.erase(found_.upper_bound(end_), found_.end());
    if (end_ > 0) found_.emplace(end_, last);
  }
  return reason;
}

std::optional<std::string> Segment::append_to(std::vector<ContinuationPoint>& points) {
  find_crossings(0, 1);
  if (from_.period > 0) find_hidden_fold();
  find_turing_onset();
  for (const auto& [type, test] : curve_.tests()) {
    if (const auto fraction = zero_of(test, 0, 1))
      found_.emplace(*fraction, at(*fraction))->second.bifurcation = type;
  }
  std::optional<std::string> reason = find_end();
  for (auto& found : found_) points.push_back(std::move(found.second));
  return reason;
}

}  // namespace ecotone
