#include "pattern/pattern_kind.hpp"

#include <algorithm>

namespace ecotone {
namespace {

// These four are fractions of the field's size.
constexpr double flat_range = 1e-3;
constexpr double faint_deviation = 0.05;
constexpr double died_out = 1e-6;
constexpr double still_mean = 1e-3;
// These two are fractions of its standard deviation.
constexpr double still_change = 0.05;
constexpr double only_noise = 0.8;

constexpr double sharp_peak = 0.3;
constexpr double pure_wave = 0.9;
constexpr double even_spacing = 0.2;
constexpr double mostly = 0.7;
constexpr double hardly = 0.3;

void name_the_shapes(const Lattice& lattice, const Motion& motion, PatternVerdict& verdict) {
  const Patchwork& patchwork = verdict.patchwork;
  const bool is_regular =
      verdict.spectrum.sharpness >= sharp_peak || patchwork.unevenness < even_spacing;
  const double spots = patchwork.above.round_share;
  const double holes = patchwork.below.round_share;
  if (motion.is_restless()) {
    verdict.kind = is_regular ? "waves" : "irregular";
  } else if (lattice.dimensions() == 2 && std::max(spots, holes) >= mostly) {
    verdict.kind =
        spots >= mostly && (holes < mostly || patchwork.cover <= 0.55) ? "spots" : "holes";
  } else if (!is_regular) {
    verdict.kind = "irregular";
  } else {
    verdict.kind =
        lattice.dimensions() == 1 || std::max(spots, holes) <= hardly ? "stripes" : "mixed";
  }
}

Patchwork patchwork_at(const Lattice& lattice, const Frame& frame,
                       const SpatialSpectrum& spectrum) {
  constexpr double some_noise = 1e-3;
  constexpr double blur = 1.0 / 14;  // These two are fractions of the wavelength.
  constexpr double speck = 1.0 / 10;
  if (spectrum.noise <= some_noise) return patchwork_of(lattice, frame, 0);
  return patchwork_of(lattice, smoothed(lattice, frame, blur * spectrum.wavelength()),
                      std::pow(speck * spectrum.wavelength(), lattice.dimensions()));
}

bool is_one_object(const Lattice& lattice, const Frame& frame, const PatternVerdict& verdict) {
  constexpr double fewest_waves = 1.5;
  constexpr double many_waves = 8;
  const double waves = lattice.longest_side() / verdict.spectrum.wavelength();
  // Each further island of habitat is a piece, whatever lives on it.
  const std::size_t islands = std::ranges::max(pieces_of(lattice, frame, -HUGE_VAL, true));
  const std::size_t pieces = verdict.patchwork.above.count + verdict.patchwork.below.count;
  return verdict.spectrum.sharpness < pure_wave &&
         (waves < fewest_waves || (waves < many_waves && pieces <= 2 + islands));
}

// A pattern may lie on a slope, as along a gradient of rainfall. Returns whether one does.
bool look_beneath_the_trend(const Lattice& lattice, Frame frame, PatternVerdict& verdict) {
  constexpr double least_deviation = 0.15;
  constexpr std::size_t fewest = 4;
  const Frame trend = smoothed(lattice, frame, lattice.longest_side() / 16);
  for (std::size_t cell = 0; cell < frame.size(); ++cell) frame[cell] -= trend[cell];
  const SpatialSpectrum spectrum = spectrum_of(lattice, frame);
  if (statistics_of(frame).deviation < least_deviation * verdict.statistics.deviation ||
      spectrum.noise > only_noise || fewest * spectrum.wavelength() > lattice.longest_side())
    return false;
  const Patchwork patchwork = patchwork_at(lattice, frame, spectrum);
  if (std::max(patchwork.above.count, patchwork.below.count) < fewest) return false;
  verdict.spectrum = spectrum;
  verdict.patchwork = patchwork;
  verdict.note = "it lies on a slope, which is taken out";
  return true;
}

}  // namespace

void Motion::compare(const Frame& frame, const Frame& other, double share_of_the_span) {
  Frame gaps = frame;
  for (std::size_t cell = 0; cell < gaps.size(); ++cell) gaps[cell] -= other[cell];
  const FrameStatistics gap = statistics_of(gaps);
  change = std::max(change, std::hypot(gap.mean, gap.deviation) / share_of_the_span);
  likeness = std::min(likeness, correlation_of(frame, other));
  const double ratio = statistics_of(frame).deviation / statistics_of(other).deviation;
  if (ratio > 0) deviations = std::max({deviations, ratio, 1 / ratio});
}

bool Motion::is_restless() const {
  constexpr double unlike = 0.6;
  return likeness < unlike;
}

PatternVerdict judge_pattern(const Lattice& lattice, const Frame& frame, const Motion& motion,
                             double greatest_mean) {
  PatternVerdict verdict{.statistics = statistics_of(frame)};
  const auto [least, greatest, mean, deviation, cells] = verdict.statistics;
  const double size = std::max(std::abs(least), std::abs(greatest));
  const bool is_gone = size <= died_out * greatest_mean;
  const bool is_faint = deviation < faint_deviation * std::abs(mean);
  if (!is_gone && greatest - least > flat_range * size)
    verdict.spectrum = spectrum_of(lattice, frame);
  const SpatialSpectrum& spectrum = verdict.spectrum;
  const bool is_uniform = spectrum.shares.empty() || (spectrum.noise > only_noise && is_faint);
  if (motion.is_known()) {
    verdict.is_stationary =
        is_gone || motion.change <= (is_uniform ? still_mean * size : still_change * deviation);
  }
  if (is_uniform || spectrum.noise > only_noise || spectrum.peak == 0) {
    verdict.kind = is_uniform ? "uniform" : "irregular";
    if (is_gone) verdict.note = "it has died out";
    if (!is_gone && !spectrum.shares.empty()) verdict.note = "it varies only from cell to cell";
    return verdict;
  }

  verdict.patchwork = patchwork_at(lattice, frame, spectrum);
  if (is_one_object(lattice, frame, verdict) && !look_beneath_the_trend(lattice, frame, verdict)) {
    verdict.note = "nothing repeats, as with a front or a single patch";
    return verdict;
  }
  const double wavelength = spectrum.wavelength();
  verdict.wavelength = wavelength;
  constexpr double quickly = 1.25;
  if (is_faint && motion.deviations > quickly) {
    verdict.note = "it is faint, and still grows or fades; raise time.end";
    return verdict;
  }
  name_the_shapes(lattice, motion, verdict);
  constexpr double fewest_cells = 5;
  if (wavelength <
      fewest_cells * std::max(lattice.spacing(0), lattice.spacing(lattice.dimensions() - 1))) {
    verdict.kind = "undecided";
    verdict.note = "its wavelength spans fewer than five cells; use more";
  } else if (!motion.is_known()) {
    verdict.note = "only its shape is known, and not whether it moves";
  } else if (!motion.is_restless() && verdict.is_stationary == false) {
    verdict.note = "it still changes slowly, so a longer run may end otherwise";
  }
  return verdict;
}

}  // namespace ecotone
