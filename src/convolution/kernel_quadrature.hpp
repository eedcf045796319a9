// Integrals of a kernel's shape, within its reach. They are cut where the shape jumps or bends, and
// each piece takes Gauss's rule, on halves of halves until those agree.
#pragma once

#include <functional>

#include "expression/switch_search.hpp"
#include "model/spatial_kernel.hpp"

namespace ecotone {

/// Its methods throw an InputError where the shape has no integral.
class KernelQuadrature {
 public:
  /// Receives a point of the rule, and its share of the integral.
  using Visitor = std::function<void(double x, double y, double share)>;

  KernelQuadrature(Graph graph, const SpatialKernel& kernel, const SymbolValues& parameters);

  [[nodiscard]] double reach() const { return reach_; }

  /// Along the line at the offset `y`.
  double along(Interval xs, double y, const Visitor& visit = {});
  double over(Interval xs, Interval ys, const Visitor& visit = {});

  /// For the whole kernel's integral, and that of its magnitude.
  void require_scalable(double integral, double gross) const;

 private:
  /// Half the chord of the kernel's disc, at that offset from its centre.
  [[nodiscard]] double height_at(double x) const;
  /// Adds the places where a switch changes along that axis, at the offset `other` on the other.
  void add_breaks(std::size_t axis, double other, Interval span, std::vector<double>& breaks);
  double integrate(std::vector<double> breaks, const std::function<double(double)>& integrand,
                   const std::function<void(double place, double weight)>& visit);
  [[noreturn]] void refuse() const;

  SpatialKernel kernel_;
  SymbolValues values_;
  double reach_;
  Evaluator shape_;
  std::array<std::vector<SwitchSearch>, 2> searches_;
  std::size_t evaluations_ = 0;
};

}  // namespace ecotone
