#include "convolution/kernel_tail.hpp"

#include <cmath>

#include "convolution/kernel_quadrature.hpp"
#include "ecotone/support/errors.hpp"
#include "expression/term.hpp"

namespace ecotone {
namespace {

struct Moments {
  double mass = 0;
  double second = 0;
};

// They are of the shape's magnitude, and lack a factor that depends on the dimension alone.
Moments moments_within(double reaches, Graph graph, SpatialKernel kernel,
                       const SymbolValues& parameters) {
  kernel.reach = (reaches * Term{&graph, kernel.reach}).node;
  KernelQuadrature quadrature(graph, kernel, parameters);
  const Interval across{-quadrature.reach(), quadrature.reach()};
  const bool is_in_a_plane = kernel.offsets.size() == 2;
  Moments moments;
  const auto add = [&](double x, double y, double share) {
    const double weight = std::abs(is_in_a_plane && kernel.is_radial ? share * x : share);
    moments.mass += weight;
    moments.second += weight * (x * x + y * y);
  };
  if (is_in_a_plane && !kernel.is_radial) {
    quadrature.over(across, across, add);
  } else {
    quadrature.along(across, 0, add);
  }
  return moments;
}

}  // namespace

std::optional<double> widening_by_the_tail(const Graph& graph, const SpatialKernel& kernel,
                                           const SymbolValues& parameters) {
  constexpr double dying_away = 0.75;
  try {
    const Moments own = moments_within(1, graph, kernel, parameters);
    const Moments twice = moments_within(2, graph, kernel, parameters);
    const Moments all = moments_within(4, graph, kernel, parameters);
    const double ratio_of_the_rings = kernel.offsets.size() == 2 ? 4 : 2;
    if (all.mass - twice.mass >= dying_away * ratio_of_the_rings * (twice.mass - own.mass))
      return std::nullopt;
    return std::sqrt((all.second / all.mass) / (own.second / own.mass));
  } catch (const InputError&) {
    return std::nullopt;  // The shape has no value out there.
  }
}

}  // namespace ecotone
