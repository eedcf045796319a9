#include "analysis/spreading_speed.hpp"

#include <algorithm>

#include "analysis/roots.hpp"
#include "support/roots.hpp"

namespace ecotone {
namespace {

// The tail is the wave of the wavenumber iλ.
double growth_of_a_tail(const Linearisation& linear, const std::vector<Index>& invaders,
                        double decay, double angle) {
  const std::array direction{std::cos(angle), std::sin(angle)};
  Linearisation tail{
      linear.present + decay * decay * linear.diffusion, linear.delayed, linear.delays, {}};
  for (std::size_t axis = 0; axis < linear.drift.size(); ++axis)
    tail.present += decay * direction[axis] * linear.drift[axis];
  for (const auto& [factor, delay, matrix] : linear.others) {
    double product = std::pow(decay * decay, factor.laplacians);
    product *= std::pow(-decay, factor.slope_count()) * factor.share_toward(angle);
    for (const std::size_t kernel : factor.kernels)
      product *= linear.kernels[kernel]->on_a_tail(decay, angle);
    const Matrix excess = (product - (factor.order() == 0 ? 1 : 0)) * matrix;
    if (delay == 0) {
      tail.present += excess;
    } else {
      tail.delays.push_back(delay);
      tail.delayed.push_back(excess);
    }
  }
  Linearisation own{tail.present(invaders, invaders), {}, {}, {}};
  for (std::size_t k = 0; k < tail.delays.size(); ++k) {
    if (tail.delayed[k](invaders, invaders).isZero(0)) continue;
    own.delayed.emplace_back(tail.delayed[k](invaders, invaders));
    own.delays.push_back(tail.delays[k]);
  }
  const Roots roots = rightmost_roots(own);
  return roots.empty() ? NAN : roots.front().real();
}

// The invader, and the rare species on whose densities its own depends.
std::vector<Index> rare_drivers_of(Index invader, const Linearisation& linear,
                                   const Column& state) {
  Matrix ties = linear.present.cwiseAbs() + linear.diffusion.cwiseAbs();
  for (const Matrix& matrix : joined(linear.delayed, linear.drift)) ties += matrix.cwiseAbs();
  for (const WaveTerm& term : linear.others) ties += term.matrix.cwiseAbs();
  std::vector<Index> found{invader};
  for (std::size_t done = 0; done < found.size(); ++done) {
    for (Index j = 0; j < ties.cols(); ++j) {
      const bool is_rare = state[j] == 0 || state[invader] != 0;
      if (is_rare && ties(found[done], j) != 0 && std::ranges::count(found, j) == 0)
        found.push_back(j);
    }
  }
  return found;
}

}  // namespace

std::optional<double> linear_spreading_speed(const Problem& problem, const Column& state,
                                             std::size_t invader, double angle) {
  const Linearisation linear = SteadyEquations(problem).linearise(state, 0);
  const std::vector<Index> invaders = rare_drivers_of(static_cast<Index>(invader), linear, state);
  // Beyond the second order, the tail that matters oscillates.
  const bool is_unfit = std::ranges::any_of(linear.others, [](const WaveTerm& term) {
    return term.factor.has_a_total || term.factor.order() > 2;
  });
  const std::vector<double> mobilities = linear.mobilities();
  const double growth = growth_of_a_tail(linear, invaders, 0, angle);
  if (is_unfit || mobilities.empty() || !(growth > 0)) return std::nullopt;

  const auto speed_at = [&](double decay) {
    return growth_of_a_tail(linear, invaders, decay, angle) / decay;
  };
  constexpr double ratio = 1.5;
  constexpr double margin = 1e3;
  double decay = std::sqrt(growth / mobilities.back()) / margin;
  while (speed_at(ratio * decay) < speed_at(decay)) {
    decay *= ratio;
    if (decay > margin * std::sqrt(growth / mobilities.front())) return std::nullopt;
  }
  return -find_maximum([&](double rate) { return -speed_at(rate); },
                       {decay / ratio, decay, decay * ratio}, -speed_at(decay), 40);
}

}  // namespace ecotone
