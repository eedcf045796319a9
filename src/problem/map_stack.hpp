// A map that varies in time. Each cell has a value in each layer.
#pragma once

#include <functional>

#include "expression/interval.hpp"
#include "expression/timeline.hpp"
#include "grid/grid.hpp"
#include "problem/layer_cache.hpp"

namespace ecotone {

/// The layers of a stack on one grid. The runs of a study share them.
struct StackLayers {
  using Layer = std::vector<double>;  ///< It has each cell's value, x fastest.

  std::size_t count = 0;
  Interval extremes{HUGE_VAL, -HUGE_VAL};
  /// A small stack has all its layers here. A large one has none, and reads those in use.
  std::vector<Layer> kept;
  std::function<Layer(std::size_t)> read;
  LayerCache<Layer> in_use;

  /// It is valid as a LayerCache's is.
  [[nodiscard]] const Layer& operator[](std::size_t index) const;
};

class MapStack final : public Driver {
 public:
  MapStack(Timeline timeline, bool is_held, const Grid& grid,
           std::shared_ptr<const StackLayers> layers);

  /// On the face between two cells it is their mean.
  [[nodiscard]] double at(double date, double x, double y) const override;
  void fill(const std::array<const double*, 3>& points, std::size_t count,
            double* values) const override;
  [[nodiscard]] double slope_at(double date, double x, double y) const override;
  [[nodiscard]] double piece_at(double date) const override { return timeline_.piece_at(date); }
  [[nodiscard]] Interval bounds(Interval dates, Interval x, Interval y) const override;
  /// A last layer that is held lasts as long as the one before it.
  [[nodiscard]] std::array<double, 2> span() const override;
  [[nodiscard]] double period() const override { return timeline_.period(); }
  [[nodiscard]] bool is_held() const override { return is_held_; }

 private:
  /// The two layers around a date.
  struct Blend {
    const double* first = nullptr;
    const double* next = nullptr;
    double share = 0;
    double rate = 0;  ///< The share rises at this rate.

    [[nodiscard]] double in(std::size_t cell) const {
      return first[cell] + share * (next[cell] - first[cell]);
    }
  };

  [[nodiscard]] Blend blend_at(double date) const;
  /// The cells at the lower left and the upper right corner of a box, once it has grown by a hair.
  [[nodiscard]] std::array<std::size_t, 2> corners_of(Interval x, Interval y, double hairs) const;

  Timeline timeline_;
  bool is_held_;
  CentreFinder finder_;
  double spacing_;  // It is along x.
  double right_side_;
  std::array<double, 2> hair_{};
  std::shared_ptr<const StackLayers> layers_;
};

}  // namespace ecotone
