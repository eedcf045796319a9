// What a kernel multiplies the wave exp(i k·x) by: ∫ K(s) exp(-i k·s) ds.
#pragma once

#include <map>

#include "algebra/linear_algebra.hpp"
#include "convolution/kernel_quadrature.hpp"

namespace ecotone {

class KernelTransform {
 public:
  KernelTransform(const Graph& graph, const SpatialKernel& kernel, const SymbolValues& parameters);

  [[nodiscard]] double reach() const { return quadrature_.reach(); }
  /// Half of it lies within this distance.
  double width();
  /// Whether it is real, and the same in all directions.
  [[nodiscard]] bool is_radial() const { return is_radial_; }
  /// Beyond this wavenumber, it counts as 0.
  double greatest_k();

  /// `angle` is the wave's to the x axis.
  Complex at(double k, double angle);
  /// What it multiplies exp(-decay x) by, with x along that angle.
  double on_a_tail(double decay, double angle);

 private:
  /// The distances, or the offsets on a line, and their shares of the kernel.
  using Rule = std::vector<std::pair<double, double>>;

  const Rule& rule_for(double k);
  void project_onto_a_lattice();

  std::string name_;
  KernelQuadrature quadrature_;
  std::optional<double> width_;
  bool is_radial_;
  bool is_in_a_plane_;
  std::map<int, Rule> rules_;  // The key is the number of panels.
  // A kernel that is not radial has its shares at the points of a square lattice.
  Column lattice_;
  Matrix shares_;
};

}  // namespace ecotone
