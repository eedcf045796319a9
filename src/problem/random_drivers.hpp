// The names of [random]: Gaussian, of mean 0 and variance 1.
#pragma once

#include <string>

#include "expression/interval.hpp"
#include "grid/grid.hpp"
#include "problem/layer_cache.hpp"
#include "problem/random_paths.hpp"

namespace ecotone {

class RandomDriver : public Driver {
 public:
  /// Each of the streams that it draws from is called `name`.
  RandomDriver(std::string name, RandomClock clock) : name_(std::move(name)), clock_(clock) {}

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const RandomClock& clock() const { return clock_; }

  [[nodiscard]] double at(double date, double x, double y) const final;
  [[nodiscard]] double slope_at(double date, double x, double y) const final;
  [[nodiscard]] double piece_at(double date) const final { return clock_.knot_at(date); }
  [[nodiscard]] Interval bounds(Interval dates, Interval x, Interval y) const final;
  [[nodiscard]] bool is_held() const final { return clock_.is_held(); }
  [[nodiscard]] bool is_random() const final { return true; }

 protected:
  /// Those at a knot and at the next.
  [[nodiscard]] virtual std::array<double, 2> values_from(double knot, double x,
                                                          double y) const = 0;

 private:
  std::string name_;
  RandomClock clock_;
};

/// It is the same everywhere. With several seeds, for runs side by side, x picks among them.
class RandomWeather final : public RandomDriver {
 public:
  RandomWeather(std::string name, RandomClock clock, const std::vector<std::uint64_t>& seeds);

 private:
  [[nodiscard]] std::array<double, 2> values_from(double knot, double x, double y) const override;

  std::vector<RandomStream> streams_;
};

/// The correlation at a distance d is exp(-d²/(2 length²)), to 3e-4. It is a sum of bumps
/// exp(-d²/length²) on a lattice that belongs to no grid, with independent heights that follow the
/// clock (Higdon 2002).
class RandomLandscape final : public RandomDriver {
 public:
  RandomLandscape(std::string name, RandomClock clock, double length, std::size_t axes,
                  std::uint64_t seed);

  /// From now on, the values at that grid's centres are found a whole layer at a time.
  void lay_out(const Grid& grid);

  void fill(const std::array<const double*, 3>& points, std::size_t count,
            double* values) const override;
  [[nodiscard]] double length() const override { return length_; }

 private:
  static constexpr std::size_t taps = 12;

  /// The nodes that reach a point along one axis.
  struct Reach {
    std::int64_t first = 0;
    std::size_t count = 1;
    std::array<double, taps> weights{1};
  };
  /// A knot's values, and the next one's, where they are not held.
  struct Layer {
    std::vector<std::array<double, 2>> nodes;
    std::vector<std::array<double, 2>> centres;
  };

  [[nodiscard]] std::array<double, 2> values_from(double knot, double x, double y) const override;
  [[nodiscard]] Reach reach_of(double coordinate, std::size_t axis) const;
  [[nodiscard]] std::array<double, 2> heights_of(double knot, std::int64_t across,
                                                 std::int64_t up) const;
  [[nodiscard]] const Layer* layer_at(double knot) const;
  [[nodiscard]] Layer make_layer(double knot) const;

  double length_;
  std::size_t axes_;
  RandomStream stream_;
  Grid grid_;  // It has no axes where layers would not pay.
  std::array<std::int64_t, 2> first_node_{};
  std::array<std::int64_t, 2> node_counts_{1, 1};
  LayerCache<Layer> layers_;
};

}  // namespace ecotone
