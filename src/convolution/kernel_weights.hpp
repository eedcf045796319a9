// A kernel on a grid: its integral over each cell around the middle one.
#pragma once

#include "grid/grid.hpp"
#include "model/model.hpp"

namespace ecotone {

class KernelWeights {
 public:
  /// They add up to 1. Throws an InputError where the kernel has no integral, or too many cells.
  KernelWeights(const Model& model, const SpatialKernel& kernel, const Grid& grid);

  /// The same sums along an axis whose field repeats after `period` cells, with offsets of at most
  /// half of that. With `period` 0, offsets beyond `most` are dropped instead.
  void fold(std::size_t axis, int period, int most);

  /// The greatest offset along an axis, in cells.
  [[nodiscard]] int reach(std::size_t axis) const { return reach_[axis]; }
  double& operator()(int across, int up) { return weights_[index_of(across, up)]; }
  double operator()(int across, int up) const { return weights_[index_of(across, up)]; }
  /// The sum of their magnitudes.
  [[nodiscard]] double gross() const;

  /// Calls `use(across, up)` for each offset.
  template <class Use>
  void visit(const Use& use) const {
    for (int up = -reach_[1]; up <= reach_[1]; ++up) {
      for (int across = -reach_[0]; across <= reach_[0]; ++across) use(across, up);
    }
  }

 private:
  [[nodiscard]] std::size_t index_of(int across, int up) const {
    return static_cast<std::size_t>(up + reach_[1]) * (2 * reach_[0] + 1) + across + reach_[0];
  }

  std::array<int, 2> reach_{};
  std::vector<double> weights_;
};

}  // namespace ecotone
