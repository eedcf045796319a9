#include "analysis/stability.hpp"

#include <algorithm>

#include "analysis/roots.hpp"

namespace ecotone {
namespace {

// A density of zero is nudged as if it had this fraction of its natural size.
constexpr double size_of_absence = 1e-6;
// The slopes' continuity is tried from these relative distances, and they err by the third.
constexpr double wide_nudge = 1e-5;
constexpr double narrow_nudge = 1e-9;
constexpr double slope_round_off = 1e-9;
// The state of a multiple root is known to about this fraction.
constexpr double state_error = 2e-7;
// A simple root errs by this fraction of the greatest rate.
constexpr double simple_root_error = 1e-14;

// In one of several directions, and for a density at zero upward.
Column nudged(const SteadyEquations& equations, const Column& state, double size, int direction) {
  const Model& model = equations.model();
  const Column& natural = equations.sizes();
  Column moved = state;
  for (Index i = 0; i < state.size(); ++i) {
    const double share = std::cos(static_cast<double>(2 * i + 1) * (direction + 0.7) * 1.9);
    if (model.variables[i].is_signed) {
      moved[i] += size * share * std::max(natural[i], std::abs(state[i]));
    } else {
      moved[i] += state[i] > 0 ? size * share * state[i]
                               : size_of_absence * natural[i] * size * std::abs(share);
    }
  }
  return moved;
}

// The derivatives nearby must tend to those at the state.
bool is_differentiable(SteadyEquations& equations, const Column& state, double value) {
  const auto slopes_at = [&](const Column& at) {
    const Linearisation linear = equations.linearise(at, value);
    Matrix sum = linear.present;
    for (const Matrix& matrix : linear.delayed) sum += matrix / 2;
    const Column sizes = equations.sizes().head(sum.rows());
    return Matrix(sizes.cwiseInverse().asDiagonal() * sum * sizes.asDiagonal());
  };
  const Matrix here = slopes_at(state);
  if (!here.allFinite()) return false;
  for (int direction = 0; direction < 6; ++direction) {
    const auto gap = [&](double size) {
      return (slopes_at(nudged(equations, state, size, direction)) - here).norm();
    };
    const auto shrinks_from = [&](double size) {
      return gap(size / 1000) <= std::max(gap(size) / 2, slope_round_off * here.norm());
    };
    if (!shrinks_from(wide_nudge) && !shrinks_from(narrow_nudge)) return false;
  }
  return true;
}

}  // namespace

std::string_view name_of(Stability::Verdict verdict) {
  if (verdict == Stability::Verdict::undecided) return "undecided";
  return verdict == Stability::Verdict::stable ? "stable" : "unstable";
}

std::string_view name_of(Stability::Type type) {
  constexpr std::array names{"node",   "focus",      "saddle",
                             "centre", "degenerate", "non-differentiable"};
  return names.at(static_cast<std::size_t>(type));
}

Stability stability_of(SteadyEquations& equations, const Equilibrium& equilibrium, double value,
                       std::size_t certain) {
  using enum Stability::Verdict;
  using enum Stability::Type;
  const Column state = column_of(equilibrium.state);
  const Linearisation linear = equations.linearise(state, value);
  Roots roots =
      is_differentiable(equations, state, value) ? rightmost_roots(linear, certain) : Roots();
  if (roots.empty()) return {undecided, non_differentiable, {}};
  const Roots nearby = rightmost_roots(
      equations.linearise(nudged(equations, state, state_error, 0), value), certain);

  // A simple root is far better known than the state of a multiple one.
  const double round_off = simple_root_error * linear.greatest_rate();
  std::size_t growing = 0;
  std::size_t neutral = 0;
  bool has_zero = equilibrium.dimension > 0;
  bool turns = false;
  for (Complex& root : roots) {
    double shift = nearby.empty() ? 0 : HUGE_VAL;
    for (const Complex other : nearby) shift = std::min(shift, std::abs(other - root));
    if (std::abs(root) <= 10 * shift + round_off) root = 0;
    if (std::abs(root.imag()) <= 10 * shift + round_off) root.imag(0);
    if (std::abs(root.real()) <= 0.001 * shift + round_off) root.real(0);
    growing += root.real() > 0 ? 1 : 0;
    neutral += root.real() == 0 ? 1 : 0;
    has_zero = has_zero || root == 0.0;
    turns = turns || root.imag() != 0;
  }
  const bool has_delays = !linear.delays.empty();
  // Among the endless roots of a delay, the first sets the type.
  if (has_delays) turns = roots.front().imag() != 0;
  const bool is_mixed = growing > 0 && (has_delays ? !turns : growing + neutral < roots.size());
  Stability::Type type = turns ? focus : node;
  if (neutral > 0 && growing == 0) type = centre;
  if (is_mixed) type = saddle;
  if (has_zero) type = degenerate;
  if (has_delays && certain > 0) {
    std::size_t kept = std::min(std::max(certain, growing + neutral), roots.size());
    if (roots[kept - 1].imag() > 0) ++kept;
    roots.resize(kept);
  }
  return {growing > 0 ? unstable : (neutral > 0 || has_zero ? undecided : stable), type, roots};
}

}  // namespace ecotone
