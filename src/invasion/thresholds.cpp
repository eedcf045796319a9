#include "invasion/thresholds.hpp"

#include <map>
#include <set>

#include "support/parallel.hpp"
#include "support/roots.hpp"

namespace ecotone {
namespace {

template <class Task>
void for_each_of(std::size_t count, int threads, const Task& task) {
  with_team(threads, [&] { parallel_for(count, threads, task); });
}

// A habitat that gains whole cells makes the function jump, and the threshold is then the jump. A
// population that an event wipes out has the rate minus infinity.
SignChange zero_between(const RangeFunction& function, std::array<RangePoint, 2> ends,
                        std::array<double, 2> values, int thread) {
  constexpr double precision = 1e-6;
  const auto point_at = [&](double share) {
    return RangePoint{std::lerp(ends[0][0], ends[1][0], share),
                      std::lerp(ends[0][1], ends[1][1], share)};
  };
  const double positive = std::max(values[0], values[1]);
  const auto finite = [&](double value) { return std::isinf(value) ? -positive : value; };
  values = {finite(values[0]), finite(values[1])};
  const double slope =
      (values[1] - values[0]) / (ends[1][0] - ends[0][0] + ends[1][1] - ends[0][1]);
  std::array<double, 2> bracket{0, 1};
  const auto value_at = [&](double share) {
    const double value = finite(function(point_at(share), thread));
    const std::size_t side = (value > 0) == (values[0] > 0) ? 0 : 1;
    bracket[side] = share;
    return values[side] = value;
  };
  for (const std::size_t side : {0, 1}) {
    if (values[side] == 0) return {ends[side], slope};
  }
  const std::optional<double> zero = find_zero(value_at, bracket, values, precision);
  return {point_at(zero.value_or((bracket[0] + bracket[1]) / 2)), slope};
}

// Marching squares, on a lattice whose values are found as they are needed.
class Contours {
 public:
  static constexpr int refinement = 4;
  static constexpr int last = refinement * (PlaneSurvey::side - 1);
  using Corner = std::array<int, 2>;
  using Edge = std::array<Corner, 2>;  // Its positive end comes first.

  explicit Contours(const RangeFunction& function) : function_(function) {}

  static RangePoint point_of(Corner corner) {
    return {corner[0] / double{last}, corner[1] / double{last}};
  }
  void set(Corner corner, double value) { values_[corner] = value; }
  double at(Corner corner) {
    if (!values_.contains(corner)) values_[corner] = function_(point_of(corner), 0);
    return values_[corner];
  }

  // Those through the coarse edge from that corner along that axis.
  void follow_across(Corner from, std::size_t axis) {
    Corner end = from;
    end[axis] += refinement;
    if (end[axis] > last || (at(from) > 0) == (at(end) > 0)) return;
    for (Corner next = from; from != end; from = next) {
      ++next[axis];
      if ((at(from) > 0) != (at(next) > 0))
        follow(at(from) > 0 ? Edge{from, next} : Edge{next, from});
    }
  }

  std::vector<std::vector<Edge>> curves;

 private:
  void follow(const Edge& start) {
    if (!seen_.insert(start).second) return;
    std::vector<Edge> ahead = edges_after(start, 1);
    std::vector<Edge> curve;
    if (ahead.empty() || ahead.back() != start) curve = edges_after(start, -1);
    std::ranges::reverse(curve);
    curve.push_back(start);
    curve.insert(curve.end(), ahead.begin(), ahead.end());
    curves.push_back(curve);
  }

  // It goes into the square to that side of the edge, and leaves by the next edge with both signs.
  std::vector<Edge> edges_after(Edge edge, int side) {
    std::vector<Edge> edges;
    for (bool is_new = true; is_new; is_new = seen_.insert(edge).second) {
      const auto [positive, negative] = edge;
      const Corner step{side * (positive[1] - negative[1]), side * (negative[0] - positive[0])};
      const Corner first{positive[0] + step[0], positive[1] + step[1]};
      const Corner second{negative[0] + step[0], negative[1] + step[1]};
      if (std::min(first[0], first[1]) < 0 || std::max(first[0], first[1]) > last) break;
      if (at(first) <= 0) {
        edge = {positive, first};
      } else {
        edge = at(second) > 0 ? Edge{second, negative} : Edge{first, second};
      }
      edges.push_back(edge);
    }
    return edges;
  }

  const RangeFunction& function_;
  std::map<Corner, double> values_;
  std::set<Edge> seen_;
};

}  // namespace

LineSurvey survey_a_line(const RangeFunction& function, std::size_t places, int threads) {
  constexpr int cuts = 10;
  std::vector<std::array<double, 2>> even(places);
  for_each_of(places, threads, [&](std::size_t k, int thread) {
    const double place = static_cast<double>(k) / static_cast<double>(places - 1);
    even[k] = {place, function({place, 0}, thread)};
  });
  LineSurvey survey{even, {}};
  for (std::size_t k = 1; k + 1 < places; ++k) {
    const double toward_zero = even[k][1] > 0 ? -1 : 1;
    const auto height = [&](std::size_t i) { return toward_zero * even[i][1]; };
    const double rise = height(k) - std::min(height(k - 1), height(k + 1));
    if (height(k) <= height(k - 1) || height(k) < height(k + 1) || height(k) + rise < 0) continue;
    const auto look = [&](double place) {
      return toward_zero *
             survey.samples.emplace_back(std::array{place, function({place, 0}, 0)})[1];
    };
    find_maximum(look, {even[k - 1][0], even[k][0], even[k + 1][0]}, height(k), cuts);
  }
  std::ranges::sort(survey.samples);
  const auto& samples = survey.samples;
  std::vector<std::size_t> before_a_zero;
  for (std::size_t k = 0; k + 1 < samples.size(); ++k) {
    if ((samples[k][1] > 0) != (samples[k + 1][1] > 0)) before_a_zero.push_back(k);
  }
  survey.zeros.resize(before_a_zero.size());
  for_each_of(before_a_zero.size(), threads, [&](std::size_t index, int thread) {
    const std::size_t k = before_a_zero[index];
    survey.zeros[index] = zero_between(function, {{{samples[k][0], 0}, {samples[k + 1][0], 0}}},
                                       {samples[k][1], samples[k + 1][1]}, thread);
  });
  return survey;
}

PlaneSurvey survey_a_plane(const RangeFunction& function, int threads) {
  constexpr std::size_t side = PlaneSurvey::side;
  const auto corner_of = [](std::size_t k) {
    return Contours::Corner{static_cast<int>(k % side) * Contours::refinement,
                            static_cast<int>(k / side) * Contours::refinement};
  };
  PlaneSurvey survey{std::vector<double>(side * side), {}};
  for_each_of(side * side, threads, [&](std::size_t k, int thread) {
    survey.values[k] = function(Contours::point_of(corner_of(k)), thread);
  });
  Contours contours(function);
  for (std::size_t k = 0; k < side * side; ++k) contours.set(corner_of(k), survey.values[k]);
  for (std::size_t k = 0; k < 2 * side * side; ++k) contours.follow_across(corner_of(k / 2), k % 2);

  for (const std::vector<Contours::Edge>& edges : contours.curves) {
    std::vector<SignChange>& curve = survey.curves.emplace_back(edges.size());
    for_each_of(edges.size(), threads, [&](std::size_t k, int thread) {
      const auto [first, second] = edges[k];
      curve[k] = zero_between(function, {Contours::point_of(first), Contours::point_of(second)},
                              {contours.at(first), contours.at(second)}, thread);
    });
    if (curve.back().point < curve.front().point) std::ranges::reverse(curve);
  }
  return survey;
}

}  // namespace ecotone
