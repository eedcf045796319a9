#include "pattern/spatial_spectrum.hpp"

#include <algorithm>
#include <complex>
#include <numbers>
#include <unsupported/Eigen/FFT>

namespace ecotone {
namespace {

// A band reaches this factor to either side of its middle. It cannot hold both k and √2 k.
constexpr double band_factor = 7.0 / 6;

// The transform is slow for a count with a large prime factor.
std::size_t quick_count(std::size_t count) {
  constexpr std::size_t greatest_factor = 150;
  for (;; ++count) {
    std::size_t rest = count;
    for (std::size_t factor = 2; factor <= greatest_factor; ++factor) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return count;
  }
}

// It replaces each line by its coefficients, and returns their wavenumbers.
std::vector<double> transform_along(const Lattice& lattice, Frame& frame, std::size_t axis) {
  const std::size_t count = lattice.count(axis);
  if (count == 1) return {0};
  const bool is_periodic = lattice.is_periodic[axis];
  const std::size_t stride = lattice.stride(axis);
  const std::size_t samples = quick_count(count);
  const double stretch = static_cast<double>(count) / static_cast<double>(samples);
  std::vector<double> line(is_periodic ? samples : 2 * samples);
  std::vector<std::complex<double>> turns(count);
  std::vector<double> wavenumbers(count);
  for (std::size_t k = 0; k < count; ++k) {
    const auto half_waves = static_cast<double>(is_periodic ? (k + 1) / 2 * 2 : k);
    wavenumbers[k] = std::numbers::pi * half_waves / lattice.length(axis);
    const double angle = is_periodic ? static_cast<double>(k % 2)
                                     : static_cast<double>(k) / static_cast<double>(samples);
    turns[k] = k == 0 ? std::sqrt(0.5) : std::polar(1.0, -std::numbers::pi / 2 * angle);
  }
  if (is_periodic && count % 2 == 0) turns.back() = std::sqrt(0.5);
  Eigen::FFT<double> fourier;
  std::vector<std::complex<double>> waves;
  for (const std::size_t first : lattice.lines_along(axis)) {
    for (std::size_t k = 0; k < samples; ++k) {
      line[k] = frame[first +
                      static_cast<std::size_t>((static_cast<double>(k) + 0.5) * stretch) * stride];
      if (!is_periodic) line[2 * samples - 1 - k] = line[k];
    }
    fourier.fwd(waves, line);
    for (std::size_t k = 0; k < count; ++k)
      frame[first + k * stride] = (turns[k] * waves[is_periodic ? (k + 1) / 2 : k]).real();
  }
  return wavenumbers;
}

// The sums over the waves in a narrow ring.
struct Ring {
  double power = 0;
  double moment = 0;  // It is the sum of the powers times the wavenumbers.
  double waves = 0;
};

class Rings {
 public:
  Rings(const Lattice& lattice, Frame frame)
      : width_(std::numbers::pi / lattice.longest_side() / rings_in_a_step) {
    const double mean = statistics_of(frame).mean;
    for (double& value : frame) value = std::isnan(value) ? 0 : value - mean;
    const std::vector<double> across = transform_along(lattice, frame, 0);
    const std::vector<double> up = transform_along(lattice, frame, 1);
    rings_.resize(index_of(std::hypot(across.back(), up.back())) + 2);
    for (std::size_t cell = 0; cell < frame.size(); ++cell) {
      const double kx = across[lattice.index(cell, 0)];
      const double ky = up[lattice.index(cell, 1)];
      const double k = std::sqrt(kx * kx + ky * ky);
      frame[cell] *= frame[cell];
      Ring& ring = rings_[index_of(k)];
      ring = {ring.power + frame[cell], ring.moment + k * frame[cell], ring.waves + 1};
    }
    // White noise has the same mean power in each wave, and 0.455 of that is the median.
    constexpr double median_share = 0.455;
    const auto middle = frame.begin() + std::ssize(frame) / 2;
    std::nth_element(frame.begin(), middle, frame.end());
    floor_ = *middle / median_share;
    sums_.resize(rings_.size() + 1);
    for (std::size_t i = 0; i < rings_.size(); ++i) {
      sums_[i + 1] = {sums_[i].power + rings_[i].power, sums_[i].moment + rings_[i].moment,
                      sums_[i].waves + rings_[i].waves};
    }
  }

  [[nodiscard]] const Ring& whole() const { return sums_.back(); }
  [[nodiscard]] double above_the_noise(const Ring& ring) const {
    return ring.power - floor_ * ring.waves;
  }

  [[nodiscard]] Ring band_around(double k) const {
    const Ring& low = sums_[std::min(index_of(k / band_factor), rings_.size())];
    const Ring& high = sums_[std::min(index_of(k * band_factor) + 1, rings_.size())];
    return {high.power - low.power, high.moment - low.moment, high.waves - low.waves};
  }

  // Narrow spots have strong harmonics. So of the strong bands it takes that with the most power
  // in each wave.
  [[nodiscard]] double peak(std::size_t dimensions) const {
    constexpr double strong = 0.3;
    double strongest = 0;
    for (std::size_t i = 1; i < rings_.size(); ++i)
      strongest = std::max(strongest, above_the_noise(band_around(middle_of(i))));
    double k = 0;
    double densest = 0;
    for (std::size_t i = 1; i < rings_.size(); ++i) {
      const Ring band = band_around(middle_of(i));
      const double power = above_the_noise(band);
      const double mean = band.moment / band.power;
      if (!(power > strong * strongest) || !(power / std::pow(mean, dimensions) > densest))
        continue;
      densest = power / std::pow(mean, dimensions);
      k = mean;
    }
    for (int centring = 0; centring < 3 && k > 0; ++centring)
      k = band_around(k).moment / band_around(k).power;
    return k;
  }

  void list_in(SpatialSpectrum& spectrum, std::size_t steps_in_a_ring) const {
    const std::size_t joined = steps_in_a_ring * rings_in_a_step;
    for (std::size_t last = joined + joined / 2; last < sums_.size(); last += joined) {
      spectrum.wavenumbers.push_back(middle_of(last - joined / 2));
      spectrum.shares.push_back((sums_[last].power - sums_[last - joined].power) / whole().power);
    }
  }

 private:
  static constexpr std::size_t rings_in_a_step = 4;

  [[nodiscard]] std::size_t index_of(double k) const { return std::lround(k / width_); }
  [[nodiscard]] double middle_of(std::size_t ring) const {
    return width_ * static_cast<double>(ring);
  }

  double width_;
  double floor_ = 0;
  std::vector<Ring> rings_;
  std::vector<Ring> sums_;  // Each is of the rings before its index.
};

}  // namespace

SpatialSpectrum spectrum_of(const Lattice& lattice, const Frame& frame) {
  const Rings rings(lattice, frame);
  SpatialSpectrum spectrum;
  if (!(rings.whole().power > 0)) return spectrum;
  rings.list_in(spectrum, lattice.is_periodic[0] ? 2 : 1);
  const double signal = std::max(rings.above_the_noise(rings.whole()), 0.0);
  spectrum.noise = 1 - signal / rings.whole().power;
  spectrum.peak = rings.peak(lattice.dimensions());
  if (spectrum.peak > 0 && signal > 0)
    spectrum.sharpness =
        std::min(rings.above_the_noise(rings.band_around(spectrum.peak)) / signal, 1.0);
  return spectrum;
}

}  // namespace ecotone
