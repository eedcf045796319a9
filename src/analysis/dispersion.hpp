// The growth of a small wave exp(λ t + i k x) on a uniform steady state.
#pragma once

#include <array>
#include <optional>

#include "analysis/linearisation.hpp"

namespace ecotone {

struct Wave {
  double k = 0;
  double growth = 0;
  double frequency = 0;
  double angle =
      0;  ///< It is measured from the x axis, and matters only where movement has a direction.
  /// A wave that only moves with a drift that all species share is still.
  bool is_still = true;
};

/// The rightmost root. With delays, `is_exact` makes sure of it even where it is stable. With
/// drift, the fastest of all directions.
Wave wave_at(const Linearisation& linear, double k, bool is_exact = true);

/// The fastest of the waves with k > 0 that outgrow their neighbours. Where a species does not
/// move, that may be the shortest wave, with k infinite.
std::optional<Wave> fastest_peak(const Linearisation& linear, bool is_exact = true);

/// The limit of ever shorter waves under delayed diffusion, unless they die away quickly.
std::optional<Wave> shortest_wave(const Linearisation& linear);

/// Under the last two the state is stable when well mixed. Their patterns are still, or oscillate.
enum class Instability { none, local, turing, wave };

struct Dispersion {
  Wave uniform;
  Wave fastest;  ///< It may be the one with k = 0.
  /// The unstable wavenumbers around the fastest. The upper end may be infinite.
  std::optional<std::array<double, 2>> band;
  bool is_neutral = false;  ///< When well mixed it is stable, but for a total that never changes.

  [[nodiscard]] Instability instability() const {
    if (is_driven_by_diffusion()) return fastest.is_still ? Instability::turing : Instability::wave;
    return fastest.growth > 0 ? Instability::local : Instability::none;
  }
  /// Whether it is stable when well mixed, and unstable with diffusion.
  [[nodiscard]] bool is_driven_by_diffusion() const {
    return (uniform.growth < 0 || is_neutral) && fastest.growth > 0;
  }
};

Dispersion dispersion_of(const Linearisation& linear, bool keeps_a_total = false);

/// Wavenumbers between which everything happens, evenly spaced in their logarithm.
std::vector<double> wavenumbers_for(const Linearisation& linear);

struct Mode {
  std::vector<double> half_waves;  ///< They are counted along each axis.
  Wave wave;
};

/// Whether its waves are those of a rectangle: not with a habitat, a radius or drift.
bool has_modes(const Problem& problem, const Linearisation& linear);
/// The rightmost root for the wavenumber and the direction of that mode.
Wave wave_of(const Linearisation& linear, const Mode& mode, bool is_exact = true);

/// The waves in the band that fit the grid and the boundaries of the first species that moves,
/// fastest first. Of very many, only the `most` nearest to the fastest wavenumber; `count` is that
/// of all.
std::vector<Mode> unstable_modes(const Linearisation& linear, const Dispersion& dispersion,
                                 const Problem& problem, std::size_t most, std::size_t& count);

}  // namespace ecotone
