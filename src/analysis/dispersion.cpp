#include "analysis/dispersion.hpp"

#include <algorithm>
#include <numbers>

#include "analysis/roots.hpp"
#include "analysis/zeros.hpp"

namespace ecotone {
namespace {

Wave refine_wave(const Linearisation& linear, std::array<double, 2> ends, const Wave& middle,
                 bool is_exact) {
  const auto slope = [&](double k) {
    return wave_at(linear, k * (1 + 3e-5), is_exact).growth -
           wave_at(linear, k * (1 - 3e-5), is_exact).growth;
  };
  const double here = slope(middle.k);
  const double end = ends[here > 0 ? 1 : 0];
  const double there = slope(end);
  if (here * there >= 0) return middle;
  const Wave peak = wave_at(
      linear, find_zero(slope, {middle.k, end}, {here, there}, 1e-10 * end).value_or(middle.k),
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
      return find_zero(growth, {inside.k, k}, {inside.growth, wave.growth}, 1e-13 * (k + inside.k));
    inside = wave;
  }
  return std::nullopt;
}

// The half waves that an axis holds, rising.
std::vector<double> half_waves_on(const Axis& axis, const AxisEnds& ends, double greatest_k) {
  using enum Boundary::Kind;
  const double first =
      (ends[0].kind == fixed_value ? 0.5 : 0) + (ends[1].kind == fixed_value ? 0.5 : 0);
  const double last = std::min(static_cast<double>(axis.cells),
                               greatest_k * (axis.upper - axis.lower) / std::numbers::pi);
  const double step = ends[0].kind == periodic ? 2 : 1;
  std::vector<double> counts;
  while (first + step * static_cast<double>(counts.size()) <= last)
    counts.push_back(first + step * static_cast<double>(counts.size()));
  return counts;
}

}  // namespace

Wave wave_at(const Linearisation& linear, double k, bool is_exact) {
  const Roots roots = rightmost_roots(linear.at_wavenumber(k), is_exact ? 1 : 0);
  return roots.empty() ? Wave{k, NAN, NAN} : Wave{k, roots[0].real(), roots[0].imag()};
}

std::vector<double> wavenumbers_for(const Linearisation& linear) {
  const double fastest = linear.greatest_rate();
  const double most_mobile = linear.diffusion.maxCoeff();
  if (!(most_mobile > 0 && fastest > 0)) return {};
  double least_mobile = most_mobile;
  double slowest = fastest;
  for (const double coefficient : linear.diffusion)
    least_mobile = coefficient > 0 ? std::min(least_mobile, coefficient) : least_mobile;
  for (const Complex root : eigenvalues_of(linear.present))
    slowest = std::min(slowest, std::max(std::abs(root), 1e-8 * fastest));
  // Once D k² passes the greatest rate, every species that moves is damped.
  const double last =
      std::sqrt(fastest / least_mobile * (linear.diffusion.minCoeff() > 0 ? 2 : 1e6));
  const double ratio = linear.delays.empty() ? 1.1 : 1.3;
  std::vector<double> ks{std::sqrt(0.01 * slowest / most_mobile)};
  while (ks.back() < last) ks.push_back(ratio * ks.back());
  return ks;
}

std::optional<Wave> fastest_peak(const Linearisation& linear, bool is_exact) {
  // Equal diffusion only shifts the eigenvalues.
  if (linear.delays.empty() && linear.diffusion.minCoeff() == linear.diffusion.maxCoeff())
    return std::nullopt;
  std::vector<Wave> waves{wave_at(linear, 0, is_exact)};
  for (const double k : wavenumbers_for(linear)) waves.push_back(wave_at(linear, k, is_exact));
  const double noise = 1e-12 * linear.greatest_rate();
  std::optional<Wave> best;
  for (std::size_t i = 1; i < waves.size(); ++i) {
    const bool is_last = i + 1 == waves.size();
    if (!(waves[i].growth > waves[i - 1].growth + noise) ||
        (!is_last && waves[i + 1].growth > waves[i].growth + noise))
      continue;
    Wave peak = is_last ? waves[i]
                        : refine_wave(linear, {waves[i - 1].k + 1e-3 * waves[i].k, waves[i + 1].k},
                                      waves[i], is_exact);
    if (is_last && linear.diffusion.minCoeff() > 0) continue;
    if (is_last) peak.k = HUGE_VAL;
    if (!best || peak.growth > best->growth) best = peak;
  }
  return best;
}

Dispersion dispersion_of(const Linearisation& linear) {
  const Wave uniform = wave_at(linear, 0);
  const Wave peak = fastest_peak(linear).value_or(uniform);
  Dispersion dispersion{uniform, peak.growth > uniform.growth ? peak : uniform, {}};
  if (!(dispersion.fastest.growth > 1e-14 * linear.greatest_rate())) return dispersion;
  const std::vector<double> ks = joined({0.0}, wavenumbers_for(linear));
  Wave inside = dispersion.fastest;
  inside.k = std::min(inside.k, ks.back());
  const auto above = std::upper_bound(ks.begin(), ks.end(), inside.k);
  dispersion.band = {
      edge_of_band(linear, inside, {std::make_reverse_iterator(above), ks.rend()}).value_or(0),
      edge_of_band(linear, inside, {above, ks.end()}).value_or(HUGE_VAL)};
  return dispersion;
}

std::vector<Mode> unstable_modes(const Linearisation& linear, const Dispersion& dispersion,
                                 const Problem& problem, std::size_t most, std::size_t& count) {
  count = 0;
  const auto mover = std::find_if(problem.movements.begin(), problem.movements.end(),
                                  [](const Movement& m) { return m.diffusion > 0; });
  if (!dispersion.band || mover == problem.movements.end() || problem.grid.axes.empty()) return {};
  const auto [least, greatest] = *dispersion.band;
  const std::vector<Axis>& axes = problem.grid.axes;
  const auto k_of = [&](std::size_t axis, double half_waves) {
    return axis < axes.size()
               ? std::numbers::pi * half_waves / (axes[axis].upper - axes[axis].lower)
               : 0;
  };
  const auto gap = [&](const Mode& mode) {
    return std::abs(mode.wave.k - std::min(dispersion.fastest.k, 1e100));
  };
  const auto is_nearer = [&](const Mode& a, const Mode& b) {
    return std::pair(gap(a), -a.wave.k) < std::pair(gap(b), -b.wave.k);
  };
  const std::vector<double> rows =
      axes.size() > 1 ? half_waves_on(axes[1], mover->ends[1], greatest) : std::vector{0.0};
  std::vector<Mode> modes;
  for (const double across : half_waves_on(axes[0], mover->ends[0], greatest)) {
    for (const double up : rows) {
      Mode mode{{}, {std::hypot(k_of(0, across), k_of(1, up))}};
      if (mode.wave.k < least || mode.wave.k > greatest) continue;
      ++count;
      if (modes.size() == most && !is_nearer(mode, modes.back())) continue;
      mode.half_waves = axes.size() > 1 ? std::vector{across, up} : std::vector{across};
      modes.insert(std::upper_bound(modes.begin(), modes.end(), mode, is_nearer), mode);
      modes.resize(std::min(modes.size(), most));
    }
  }
  for (Mode& mode : modes) mode.wave = wave_at(linear, mode.wave.k);
  std::stable_sort(modes.begin(), modes.end(),
                   [](const Mode& a, const Mode& b) { return a.wave.growth > b.wave.growth; });
  return modes;
}

}  // namespace ecotone
