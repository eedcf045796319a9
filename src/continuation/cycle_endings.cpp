// The part of CycleCurve that says why a branch ends.
#include <fmt/format.h>

#include <algorithm>

#include "analysis/roots.hpp"
#include "continuation/cycle_curve.hpp"

namespace ecotone {
namespace {

// The equilibrium that Newton's method finds from `state`, if that is a saddle.
std::optional<Column> saddle_near(SteadyEquations& equations, Column state, double value,
                                  const Column& sizes) {
  constexpr double converged = 1e-10;
  for (int iteration = 0; iteration < 12; ++iteration) {
    const Matrix system = equations.equations(state, value);
    const Column change = solve(system.middleCols(1, state.size()), system.col(0));
    state -= change;
    if (!(change.cwiseQuotient(sizes).norm() < converged)) continue;
    const Roots roots = rightmost_roots(equations.linearise(state, value));
    if (roots.empty() || roots.front().real() <= 0 || roots.back().real() >= 0) break;
    return state;
  }
  return std::nullopt;
}

// How far the parameter has ranged since the period was that much shorter.
double drift_since(const std::vector<std::array<double, 2>>& history, double factor) {
  const auto [period, value] = history.back();
  double drift = 0;
  for (std::size_t earlier = history.size(); earlier-- > 0;) {
    drift = std::max(drift, std::abs(history[earlier][1] - value));
    if (history[earlier][0] * factor < period) return drift;
  }
  return HUGE_VAL;
}

}  // namespace

// In a canard the parameter stands still too, and the period grows, but no equilibrium is near.
void CycleCurve::look_for_a_standstill(const ContinuationPoint& point, Ending& ending) {
  constexpr double settled = 1e-6;  // It is a fraction of the parameter's scale.
  constexpr double nearby = 1e-2;   // These two are fractions of the amplitude.
  constexpr double resting_speed = 1e-5;
  if (collocation_.is_forced()) return;
  const Matrix nodes = orbit_of(point.unknowns).nodes;
  const double amplitude = amplitude_of(nodes);
  Column speeds =
      (nodes.rightCols(nodes.cols() - 1) - nodes.leftCols(nodes.cols() - 1)).colwise().norm();
  for (Index node = 0; node < speeds.size(); ++node)
    speeds[node] *= OrbitMesh::degree / mesh_.width(node / OrbitMesh::degree);
  Index slowest = 0;
  const bool rests = speeds.minCoeff(&slowest) < resting_speed * amplitude;
  const double scale = range.scale_at(point.value);
  if (!rests && drift_since(history_, 1.15) > settled * scale) return;

  const std::string reason = "its period grows without bound, as the cycle nears an equilibrium";
  const Column* state = collocation_.state_at(nodes.col(slowest), 0, point.value);
  const auto saddle = state == nullptr
                          ? std::nullopt
                          : saddle_near(collocation_.equations(), *state, point.value, sizes_);
  if (saddle &&
      (collocation_.coordinates_of(*saddle) - nodes.col(slowest)).norm() < nearby * amplitude) {
    std::string place;
    for (const double value : *saddle)
      place += fmt::format("{}{:.6g}", place.empty() ? "" : ", ", value);
    ending = {fmt::format("{}: it becomes homoclinic to the saddle ({})", reason, place)};
    return;
  }
  // Beside a fold of equilibria the period grows as the inverse root of the distance.
  constexpr double far_longer = 100;
  if (point.period > far_longer * history_.front()[0] &&
      drift_since(history_, 2) < 10 * settled * scale)
    ending = {reason + ": a saddle and a node appear on it"};
}

void CycleCurve::look_for_a_loss(const ContinuationPoint& point, Ending& ending) {
  constexpr double gone = 1e-5;
  const Matrix nodes = orbit_of(point.unknowns).nodes;
  const Matrix trend = orbit_of(point.tangent).nodes;
  const double slope = point.tangent[point.tangent.size() - 1];
  const bool stands_still = std::abs(slope) < still_slope * range.scale_at(point.value);
  for (Index i = 0; i < nodes.rows(); ++i) {
    const std::string& name = collocation_.equations().model().variables[i].name;
    const double usual = collocation_.is_logarithm(i) ? std::log(sizes_[i]) : 0;
    if ((nodes.row(i).array() - usual).abs().maxCoeff() > 300)
      ending = {"its amplitude grows without bound"};
    if (!collocation_.is_logarithm(i)) continue;
    // Beside a saddle on an axis, logarithms keep their speed.
    if (nodes.row(i).minCoeff() < usual - (stands_still ? 25 : 250) &&
        point.greatest[i] > gone * sizes_[i])
      ending = {"it closes in on the states without " + name};
    const double fall = -trend.row(i).mean();
    if (point.greatest[i] > gone * sizes_[i] || fall <= 0 ||
        std::abs(slope) > 100 * gone * range.width())
      continue;
    // The parameter's distance from the end falls as the density does.
    ending = {name + " dies out"};
    // It is a branch point only if the rare species neither grows nor falls.
    constexpr double neutral = 1e-2;
    if (std::ranges::none_of(point.roots,
                             [&](Complex root) { return std::abs(root) * point.period < neutral; }))
      return;
    extinction_ = point;
    extinction_->value += slope / fall;
    extinction_->state[i] = extinction_->least[i] = extinction_->greatest[i] = 0;
    extinction_->bifurcation = BifurcationType::branch_point;
    extinction_->is_stable = false;
    return;
  }
}

}  // namespace ecotone
