// A field that repeats in time is about its mean plus Re(A(x) exp(-iωt)). Where the phase of A is
// the same everywhere, or opposite, the wave stands. Where it rises evenly one way, bands travel.
#pragma once

#include <string_view>

#include "algebra/linear_algebra.hpp"
#include "pattern/frame.hpp"

namespace ecotone {

inline constexpr std::string_view travelling_bands = "travelling-bands";

struct Oscillation {
  double period = 0;
  std::array<double, 2> wave_vector{};  ///< It is the mean gradient of the phase.
  /// These three lie from 0 to 1: |Σ A²| and |Σ A|²/n over Σ |A|², and how alike that gradient is.
  double standing = 0;
  double uniformity = 0;
  double alignment = 0;
  /// It is 1 where the waves of all frequencies run along one line, and 0 where two equal ones
  /// cross.
  double parallelism = 1;

  static constexpr double mostly = 0.7;
  [[nodiscard]] bool stands() const { return standing > mostly; }
  /// "uniform-oscillation", "standing-waves", "travelling-bands", or "travelling-waves" for those
  /// that go several ways. The pattern's `wavelength` tells bands in noise.
  [[nodiscard]] std::string_view kind(std::optional<double> wavelength) const;
};

/// Keeps some cells at even times, and doubles the interval until it has seen several periods.
class OscillationWatch {
 public:
  /// `first` is the field at the time 0.
  OscillationWatch(Lattice lattice, const Frame& first, double interval);

  [[nodiscard]] double next_time() const { return interval_ * static_cast<double>(count_); }
  void add(const Frame& frame);
  [[nodiscard]] bool has_seen_enough() const { return has_seen_enough_; }
  [[nodiscard]] std::optional<Oscillation> oscillation() const;

 private:
  /// The looks so far, less each cell's straight trend.
  [[nodiscard]] Matrix swings() const;

  Lattice lattice_;
  double interval_;
  std::vector<std::size_t> cells_;  // Each cell is followed by the next along each axis.
  Matrix looks_;                    // It has a row for each of those, and a column for each time.
  Index count_ = 0;
  bool has_seen_enough_ = false;
};

}  // namespace ecotone
