#include "analysis/dispersion.hpp"

#include <algorithm>
#include <numbers>

#include "analysis/roots.hpp"
#include "support/roots.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// These are fractions of a wavenumber: the step of a central difference, and the precision of a
// peak and of a band's edge.
constexpr double wavenumber_nudge = 3e-5;
constexpr double peak_precision = 1e-10;
constexpr double band_precision = 1e-13;
// These are fractions of the greatest rate: a growth's round-off, the least rise that makes a peak,
// and the slowest rate that sets a scale.
constexpr double growth_round_off = 1e-14;
constexpr double least_rise = 1e-12;
constexpr double slowest_rate = 1e-8;
// The search for a peak keeps this fraction of its wavenumber away from k = 0.
constexpr double least_wavenumber = 1e-3;

bool damps_short_waves(const Linearisation& linear) {
  return linear.diffusion.diagonal().minCoeff() > 0 && linear.moves_apart();
}

bool has_delays(const Linearisation& linear) {
  return !linear.delays.empty() ||
         std::ranges::any_of(linear.others, [](const WaveTerm& term) { return term.delay > 0; });
}

// Once D k² passes the greatest rate, every species that moves is damped. Far beyond where a
// fourth-order term takes over, only round-off is left of the other rates.
double last_wavenumber(const Linearisation& linear, double rate, double least_mobility) {
  double last = std::sqrt(rate / least_mobility * (damps_short_waves(linear) ? 2 : 1e6));
  for (const auto& [factor, delay, matrix] : linear.others) {
    // The roots of still shorter waves take ever more points, and only tend to that limit.
    if (delay > 0 && shortest_wave(linear))
      last = std::min(last, std::sqrt((3 * rate + 20 / delay) / matrix.cwiseAbs().maxCoeff()));
    if (factor.order() == 4)
      last = std::min(last, 300 * std::pow(rate / matrix.cwiseAbs().maxCoeff(), 0.25));
  }
  return last;
}

// A kernel's transform swings, as a wave's turn over its reach rises by 2π.
double next_wavenumber(const Linearisation& linear, double k) {
  constexpr double turn_of_a_step = 0.7;
  constexpr double faded_turn = 100;
  double next = (has_delays(linear) ? 1.3 : 1.1) * k;
  for (const auto& kernel : linear.kernels) {
    if (k * kernel->reach() < faded_turn)
      next = std::min(next, k + turn_of_a_step / kernel->reach());
  }
  return next;
}

Wave wave_toward(const Linearisation& linear, double k, double angle, bool is_exact) {
  const Roots roots = rightmost_roots(linear.at_wavenumber(k, angle), is_exact ? 1 : 0);
  if (roots.empty()) return {k, NAN, NAN};
  return {k, roots[0].real(), roots[0].imag(), angle, roots[0].imag() == 0};
}

// Such a drift only carries a pattern along, unless a delay looks back at a fixed place.
std::optional<std::array<double, 2>> shared_drift(const Linearisation& linear) {
  for (const Matrix& matrix : linear.drift) {
    if (has_delays(linear) || linear.has_a_direction() || !matrix.isDiagonal(0) ||
        matrix.diagonal().minCoeff() != matrix.diagonal().maxCoeff())
      return std::nullopt;
  }
  return std::array{linear.drift[0](0, 0), linear.drift[1](0, 0)};
}

Wave refine_wave(const Linearisation& linear, std::array<double, 2> ends, const Wave& middle,
                 bool is_exact) {
  const auto slope = [&](double k) {
    return wave_at(linear, k * (1 + wavenumber_nudge), is_exact).growth -
           wave_at(linear, k * (1 - wavenumber_nudge), is_exact).growth;
  };
  const double here = slope(middle.k);
  const double end = ends[here > 0 ? 1 : 0];
  const double there = slope(end);
  if (here * there >= 0) return middle;
  const Wave peak = wave_at(
      linear,
      find_zero(slope, {middle.k, end}, {here, there}, peak_precision * end).value_or(middle.k),
      is_exact);
  return peak.growth >= middle.growth ? peak : middle;
}

// Where the growth first comes to zero, going through `ks`.
std::optional<double> edge_of_band(const Linearisation& linear, Wave inside,
                                   const std::vector<double>& ks) {
  const auto growth = [&](double k) { return wave_at(linear, k, false).growth; };
  for (const double k : ks) {
    const Wave wave = wave_at(linear, k, false);
    if (wave.growth <= 0)
      return wave.growth == 0 ? k
                              : find_zero(growth, {inside.k, k}, {inside.growth, wave.growth},
                                          band_precision * (k + inside.k));
    inside = wave;
  }
  return std::nullopt;
}

// Far beyond the wavenumbers at which anything happens, the roots are very many, and the rightmost
// is all but at its limit.
Wave wave_or_its_limit(const Linearisation& linear, const Mode& mode) {
  constexpr double far_beyond = 5;
  std::optional<Wave> limit = shortest_wave(linear);
  if (!limit) return wave_of(linear, mode);
  const std::vector<double> ks = wavenumbers_for(linear);
  if (ks.empty() || mode.wave.k < far_beyond * ks.back()) return wave_of(linear, mode);
  limit->k = mode.wave.k;
  return *limit;
}

// The half waves that an axis holds, rising.
std::vector<double> half_waves_on(const Axis& axis, const AxisEnds& ends, double greatest_k) {
  using enum Boundary::Kind;
  const double first =
      (ends[0].kind == fixed_value ? 0.5 : 0) + (ends[1].kind == fixed_value ? 0.5 : 0);
  const double last =
      std::min(static_cast<double>(axis.cells), greatest_k * axis.length() / std::numbers::pi);
  const double step = ends[0].kind == periodic ? 2 : 1;
  std::vector<double> counts;
  while (first + step * static_cast<double>(counts.size()) <= last)
    counts.push_back(first + step * static_cast<double>(counts.size()));
  return counts;
}

}  // namespace

// Where diffusion D meets a delayed one M, the shortest waves obey D w(t) + M w(t - delay) = 0.
// With several delays this is the bound that the least change in them can reach (Hale's criterion).
std::optional<Wave> shortest_wave(const Linearisation& linear) {
  std::vector<Matrix> gains;
  double delay = 0;
  for (const WaveTerm& term : linear.others) {
    if (term.factor.order() > 2) return std::nullopt;
    if (term.delay == 0 || term.factor != WaveFactor{.laplacians = 1}) continue;
    gains.emplace_back(-solve(linear.diffusion, term.matrix));
    delay = std::max(delay, term.delay);
  }
  if (gains.empty()) return std::nullopt;
  Matrix gain = gains.front();
  for (const Matrix& other : std::span(gains).subspan(1)) gain = gain.cwiseAbs() + other.cwiseAbs();
  const Roots factors = eigenvalues_of(gain);
  if (factors.empty()) return std::nullopt;
  const Complex factor = std::ranges::max(factors, {}, [](Complex z) { return std::abs(z); });
  constexpr double near_to_growing = 0.5;
  if (std::abs(factor) < near_to_growing) return std::nullopt;
  const double frequency = std::abs(std::arg(factor)) / delay;
  return Wave{HUGE_VAL, std::log(std::abs(factor)) / delay, frequency, 0, frequency == 0};
}

Wave wave_at(const Linearisation& linear, double k, bool is_exact) {
  if (linear.drift.empty() && !linear.has_a_direction()) return wave_toward(linear, k, 0, is_exact);
  if (const auto velocity = linear.drift.empty() ? std::nullopt : shared_drift(linear)) {
    Linearisation still = linear;
    still.drift.clear();
    Wave wave = wave_toward(still, k, std::atan2((*velocity)[1], (*velocity)[0]), is_exact);
    wave.frequency += k * std::hypot((*velocity)[0], (*velocity)[1]);
    return wave;
  }
  if (linear.is_on_a_line) return wave_toward(linear, k, 0, is_exact);
  constexpr int directions = 12;
  Wave best = wave_toward(linear, k, 0, is_exact);
  const auto consider = [&](double angle) {
    const Wave wave = wave_toward(linear, k, angle, is_exact);
    if (wave.growth > best.growth + growth_round_off * std::abs(best.growth)) best = wave;
    return best.growth;
  };
  constexpr double spacing = std::numbers::pi / directions;
  for (int i = 1; i < directions; ++i) consider(std::numbers::pi * i / directions);
  find_maximum(consider, {best.angle - spacing, best.angle, best.angle + spacing}, best.growth, 24);
  return best;
}

std::vector<double> wavenumbers_for(const Linearisation& linear) {
  const double fastest = linear.wave_rate();
  const std::vector<double> mobilities = linear.mobilities();
  if (mobilities.empty() || !(fastest > 0)) return {};
  double slowest = fastest;

  for (const Complex root : eigenvalues_of(linear.present))
    slowest = std::min(slowest, std::max(std::abs(root), slowest_rate * fastest));
  const double last = last_wavenumber(linear, fastest, mobilities.front());
  std::vector<double> ks{linear.least_k > 0 ? linear.least_k
                                            : std::sqrt(0.01 * slowest / mobilities.back())};
  while (ks.back() < last || ks.size() < 2) ks.push_back(next_wavenumber(linear, ks.back()));
  return ks;
}

std::optional<Wave> fastest_peak(const Linearisation& linear, bool is_exact) {
  // Equal diffusion only shifts the eigenvalues.
  if (linear.delays.empty() && linear.others.empty() && linear.moves_apart() &&
      linear.drift.empty() &&
      linear.diffusion.diagonal().minCoeff() == linear.diffusion.diagonal().maxCoeff())
    return std::nullopt;
  std::vector<Wave> waves{wave_at(linear, 0, is_exact)};
  for (const double k : wavenumbers_for(linear)) waves.push_back(wave_at(linear, k, is_exact));
  // The longest wave that fits has no longer neighbour.
  if (linear.least_k > 0) waves[0] = {(1 - least_wavenumber) * linear.least_k, -HUGE_VAL};
  const double noise = least_rise * linear.wave_rate();
  const std::optional<Wave> shortest = shortest_wave(linear);
  std::optional<Wave> best = shortest;
  for (std::size_t i = 1; i < waves.size(); ++i) {
    const bool is_last = i + 1 == waves.size();
    if (!(waves[i].growth > waves[i - 1].growth + noise) ||
        (!is_last && waves[i + 1].growth > waves[i].growth + noise))
      continue;
    Wave peak =
        is_last
            ? waves[i]
            : refine_wave(linear, {waves[i - 1].k + least_wavenumber * waves[i].k, waves[i + 1].k},
                          waves[i], is_exact);
    if (is_last && (shortest || damps_short_waves(linear))) continue;
    if (is_last) peak.k = HUGE_VAL;
    if (!best || peak.growth > best->growth) best = peak;
  }
  return best;
}

Dispersion dispersion_of(const Linearisation& linear, bool keeps_a_total) {
  Wave uniform = wave_at(linear, 0);
  const bool is_neutral =
      keeps_a_total && uniform.growth < slowest_rate * linear.greatest_rate() + tiny;
  if (is_neutral) uniform.growth = 0;
  const Wave peak = fastest_peak(linear).value_or(uniform);
  Dispersion dispersion{uniform, peak.growth > uniform.growth ? peak : uniform, {}, is_neutral};
  if (!(dispersion.fastest.growth > growth_round_off * linear.wave_rate())) return dispersion;
  const double first = dispersion.fastest.k > 0 ? (1 - band_precision) * linear.least_k : 0;
  const std::vector<double> ks = joined({first}, wavenumbers_for(linear));
  Wave inside = dispersion.fastest;
  inside.k = std::min(inside.k, ks.back());
  if (shortest_wave(linear) && std::isinf(dispersion.fastest.k)) {
    inside = wave_at(linear, inside.k, false);
    if (inside.growth <= 0) return dispersion;
  }
  const auto above = std::upper_bound(ks.begin(), ks.end(), inside.k);
  dispersion.band = {
      edge_of_band(linear, inside, {std::make_reverse_iterator(above), ks.rend()}).value_or(first),
      edge_of_band(linear, inside, {above, ks.end()}).value_or(HUGE_VAL)};
  return dispersion;
}

Wave wave_of(const Linearisation& linear, const Mode& mode, bool is_exact) {
  return wave_toward(linear, mode.wave.k, mode.wave.angle, is_exact);
}

bool has_modes(const Problem& problem, const Linearisation& linear) {
  const auto is_skew = [](const WaveTerm& term) {
    return term.factor.slopes[0] % 2 == 1 || term.factor.slopes[1] % 2 == 1;
  };
  return !problem.grid.axes.empty() && !problem.model.habitat && !problem.grid.is_radial() &&
         std::ranges::all_of(problem.movements,
                             [](const Movement& m) { return m.drift.empty(); }) &&
         linear.drift.empty() && std::ranges::none_of(linear.others, is_skew);
}

std::vector<Mode> unstable_modes(const Linearisation& linear, const Dispersion& dispersion,
                                 const Problem& problem, std::size_t most, std::size_t& count) {
  count = 0;
  if (!dispersion.band || !has_modes(problem, linear)) return {};
  const auto [least, greatest] = *dispersion.band;
  const std::vector<Axis>& axes = problem.grid.axes;
  const auto k_of = [&](std::size_t axis, double half_waves) {
    return axis < axes.size() ? std::numbers::pi * half_waves / axes[axis].length() : 0;
  };
  const auto gap = [&](const Mode& mode) {
    return std::abs(mode.wave.k - std::min(dispersion.fastest.k, 1e100));
  };
  const auto is_nearer = [&](const Mode& a, const Mode& b) {
    return std::pair(gap(a), -a.wave.k) < std::pair(gap(b), -b.wave.k);
  };
  const std::vector<double> rows =
      axes.size() > 1 ? half_waves_on(axes[1], problem.first_mover().ends[1], greatest)
                      : std::vector{0.0};
  // The band is that of the fastest direction.
  const bool needs_its_own_growth = linear.has_a_direction() && dispersion.fastest.growth > 0;
  std::vector<Mode> modes;
  for (const double across : half_waves_on(axes[0], problem.first_mover().ends[0], greatest)) {
    for (const double up : rows) {
      Mode mode{{}, {std::hypot(k_of(0, across), k_of(1, up))}};
      mode.wave.angle = std::atan2(k_of(1, up), k_of(0, across));
      if (mode.wave.k < least || mode.wave.k > greatest) continue;
      if (needs_its_own_growth && wave_of(linear, mode, false).growth <= 0) continue;
      ++count;
      if (modes.size() == most && !is_nearer(mode, modes.back())) continue;
      mode.half_waves = axes.size() > 1 ? std::vector{across, up} : std::vector{across};
      modes.insert(std::upper_bound(modes.begin(), modes.end(), mode, is_nearer), mode);
      modes.resize(std::min(modes.size(), most));
    }
  }
  for (Mode& mode : modes) mode.wave = wave_or_its_limit(linear, mode);
  std::stable_sort(modes.begin(), modes.end(),
                   [](const Mode& a, const Mode& b) { return a.wave.growth > b.wave.growth; });
  return modes;
}

}  // namespace ecotone
