#include "convolution/kernel_weights.hpp"

#include <fmt/format.h>

#include <numeric>

#include "convolution/kernel_quadrature.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {

KernelWeights::KernelWeights(const Model& model, const SpatialKernel& kernel, const Grid& grid) {
  KernelQuadrature quadrature(model.graph, kernel, model.bound_parameters());
  const bool is_on_a_line = grid.axes.size() == 1;
  const double most_cells = is_on_a_line ? 50'000 : 500;
  for (std::size_t axis = 0; axis < grid.axes.size(); ++axis) {
    constexpr double round_off = 1e-12;
    const double cells =
        std::ceil((1 - round_off) * quadrature.reach() / grid.axes[axis].spacing() - 0.5);
    if (cells > most_cells) {
      throw InputError(fmt::format(
          "kernels.{} reaches {:.6g} cells along {}, and the limit is {}; lower its reach, use "
          "fewer cells, or write total(...) for what acts everywhere alike",
          kernel.name, cells, grid.axes[axis].name, most_cells));
    }
    reach_[axis] = static_cast<int>(cells);
  }
  weights_.resize(index_of(reach_[0], reach_[1]) + 1);

  const auto span_of = [&](std::size_t axis, int offset) {
    const double side = grid.axes[axis].spacing();
    return Interval{(offset - 0.5) * side, (offset + 0.5) * side};
  };
  // A radial kernel takes three quarters from the first.
  visit([&](int across, int up) {
    if (kernel.is_radial && (across > 0 || up > 0)) {
      (*this)(across, up) = (*this)(-std::abs(across), -std::abs(up));
    } else {
      (*this)(across, up) = is_on_a_line ? quadrature.along(span_of(0, across), 0)
                                         : quadrature.over(span_of(0, across), span_of(1, up));
    }
  });
  const double integral = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  quadrature.require_scalable(integral, gross());
  for (double& weight : weights_) weight /= integral;
}

void KernelWeights::fold(std::size_t axis, int period, int most) {
  if (period > 0) most = period / 2;
  if (reach_[axis] <= most) return;
  const KernelWeights whole = *this;
  reach_[axis] = most;
  weights_.assign(index_of(reach_[0], reach_[1]) + 1, 0);
  whole.visit([&](int across, int up) {
    std::array offset{across, up};
    if (period > 0) offset[axis] = static_cast<int>(std::remainder(offset[axis], period));
    if (std::abs(offset[axis]) <= most) (*this)(offset[0], offset[1]) += whole(across, up);
  });
}

double KernelWeights::gross() const {
  return std::accumulate(weights_.begin(), weights_.end(), 0.0,
                         [](double sum, double weight) { return sum + std::abs(weight); });
}

}  // namespace ecotone
