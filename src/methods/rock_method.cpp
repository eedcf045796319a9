#include "methods/rock_method.hpp"

#include <cmath>
#include <map>
#include <mutex>
#include <numbers>
#include <utility>

#include "algebra/linear_algebra.hpp"
#include "support/assertion.hpp"

namespace ecotone {

namespace {

constexpr double most_stretch = 1.002;  // A step may be stretched by this to reach a breakpoint.
constexpr int most_refinements = 100;
constexpr double settled_polynomial = 1e-10;
constexpr double settled_conditions = 1e-14;

// These are the coefficients of z⁰ to z⁴.
using Quartic = Eigen::Array<double, 5, 1>;

// Stieltjes's procedure, with Gauss and Chebyshev's quadrature, which is exact here. Each
// polynomial is 1 at z = 0. `taylor` receives the first coefficients of the last.
std::vector<RockMethod::DampingStage> orthogonal_stages(int stages, const Quartic& w,
                                                        Quartic& taylor) {
  using Samples = Eigen::ArrayXd;
  const int nodes = stages + 2;
  const Samples angles = Samples::LinSpaced(nodes, 0.5, nodes - 0.5) * std::numbers::pi / nodes;
  const Samples z = most_stretch * RockMethod::stability_limit(stages) * (angles.cos() - 1) / 2;
  const Samples weight = (w[0] + z * (w[1] + z * (w[2] + z * (w[3] + z * w[4])))).square();
  Samples now = Samples::Ones(nodes);
  Samples before = now;
  Quartic taylor_before = taylor = {1, 0, 0, 0, 0};
  std::vector<RockMethod::DampingStage> damping;
  for (int j = RockMethod::least_stages; j < stages; ++j) {
    const auto part_along = [&](const Samples& other) {
      return (weight * z * now * other).sum() / (weight * other.square()).sum();
    };
    const double along_before = damping.empty() ? 0 : part_along(before);
    const double of_rates = -1 / (part_along(now) + along_before);
    const double from_state = 1 + of_rates * along_before;
    const Quartic times_z{0, taylor[0], taylor[1], taylor[2], taylor[3]};
    before = std::exchange(now, (before + from_state * (now - before) + of_rates * z * now).eval());
    taylor_before = std::exchange(
        taylor,
        (taylor_before + from_state * (taylor - taylor_before) + of_rates * times_z).eval());
    damping.push_back({from_state, of_rates});
  }
  return damping;
}

// P follows from w, and w from the fourth order: w P = exp(z) + O(z⁵).
std::vector<RockMethod::DampingStage> damping_stages(int stages) {
  const Quartic exponential{1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24};
  Quartic w = exponential;
  for (int round = 0;; ++round) {
    ECOTONE_ASSERT(round < most_refinements);
    Quartic taylor;
    auto damping = orthogonal_stages(stages, w, taylor);
    const Quartic before = w;
    for (Index k = 1; k < w.size(); ++k)
      w[k] = exponential[k] - (w.head(k) * taylor.segment(1, k).reverse()).sum();
    if ((w - before).abs().maxCoeff() < settled_polynomial) return damping;
  }
}

// A stage's weights on the eight trees up to the fourth order. In a tableau's terms, they are its
// row times 1, c, c², Ac, c³, c Ac, Ac² and AAc.
using TreeWeights = Eigen::Array<double, 8, 1>;

TreeWeights rates_at(const TreeWeights& u) {
  return {1, u[0], u[0] * u[0], u[1], u[0] * u[0] * u[0], u[0] * u[1], u[2], u[3]};
}

// Sets the fractions, and returns how far the method misses the conditions of order.
Column misses_of(RockMethod& method) {
  std::vector<TreeWeights> u{TreeWeights::Zero()};
  for (RockMethod::OpeningStage& stage : method.opening) {
    TreeWeights next = stage.of_rates * rates_at(u.back());
    for (std::size_t k = 0; k + 1 < u.size(); ++k) next += stage.from[k] * u[u.size() - 1 - k];
    stage.fraction = u.emplace_back(next)[0];
  }
  TreeWeights before = u.back();
  for (RockMethod::DampingStage& stage : method.damping) {
    const TreeWeights now = u.back();
    u.back() = before + stage.from_state * (now - before) + stage.of_rates * rates_at(now);
    stage.fraction = u.back()[0];
    before = now;
  }
  const TreeWeights exact{1, 1.0 / 2, 1.0 / 3, 1.0 / 6, 1.0 / 4, 1.0 / 8, 1.0 / 12, 1.0 / 24};
  return u.back() - exact;
}

// There are two unknowns more than conditions, so Newton's method takes the least change from a
// guess. This one leads to small errors of the fifth order, and to stages within the step.
RockMethod derive_rock_method(int stages) {
  constexpr std::array<RockMethod::OpeningStage, 4> classical{
      {{{}, 0.5, 0.5}, {{}, 0.5, 0.5}, {{}, 1, 1}, {{1.0 / 3, 2.0 / 3, 1.0 / 3}, 1.0 / 6, 1}}};
  constexpr std::array<RockMethod::OpeningStage, 4> guess{
      {{{}, 0.32}, {{-0.13}, 0.46}, {{-0.74, 0.33}, 1.1}, {{0.23, 0.73, 0.36}, 0.08}}};
  if (stages == RockMethod::least_stages) return {classical, {}};
  RockMethod method{guess, damping_stages(stages)};
  std::vector<double*> unknowns;
  for (std::size_t j = 0; j < method.opening.size(); ++j) {
    unknowns.push_back(&method.opening[j].of_rates);
    for (std::size_t k = 0; k < j; ++k) unknowns.push_back(&method.opening[j].from[k]);
  }
  for (int round = 0;; ++round) {
    ECOTONE_ASSERT(round < most_refinements);
    const Column misses = misses_of(method);
    if (misses.lpNorm<Eigen::Infinity>() < settled_conditions) return method;
    Matrix slopes(misses.size(), unknowns.size());
    for (Index k = 0; k < slopes.cols(); ++k) {
      constexpr double nudge = 1e-7;
      const double value = std::exchange(*unknowns[k], *unknowns[k] + nudge);
      slopes.col(k) = (misses_of(method) - misses) / nudge;
      *unknowns[k] = value;
    }
    const Column change = slopes.transpose() * solve(slopes * slopes.transpose(), misses);
    constexpr double longest_change = 0.1;
    const double part = std::min(1.0, longest_change / change.lpNorm<Eigen::Infinity>());
    for (Index k = 0; k < change.size(); ++k) *unknowns[k] -= part * change[k];
  }
}

}  // namespace

const RockMethod& RockMethod::with(int stages) {
  ECOTONE_ASSERT(stages >= least_stages && stages <= most_stages);
  static std::mutex mutex;
  static std::map<int, RockMethod> known;
  const std::lock_guard lock(mutex);
  if (!known.contains(stages)) known.emplace(stages, derive_rock_method(stages));
  return known.at(stages);
}

// At this length, |w P| stays below about 0.9 away from zero.
double RockMethod::stability_limit(int stages) {
  return stages == least_stages ? 2.75 : 0.35 * stages * stages - 3;
}

int RockMethod::stages_for(double z) {
  int stages = least_stages;
  while (stages <= most_stages && most_stretch * stability_limit(stages) < z) ++stages;
  return stages;
}

}  // namespace ecotone
