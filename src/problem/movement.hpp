// How one variable moves:
//
//   du/dt = div(D grad u) - div(V u) + noise,    V = drift + sum of sensitivity grad(signal)
#pragma once

#include <optional>
#include <vector>

#include "grid/boundary.hpp"
#include "support/random.hpp"

namespace ecotone {

struct Taxis {
  Node signal;
  Node sensitivity;
};

/// See noise.hpp.
struct Noise {
  Node increment;  ///< in a step, as an expression of the three symbols below
  Node deviate;    ///< a standard normal number
  Node variance;   ///< of the noise's integral over the step: dt over the cell's volume
  Node exposed;    ///< the share of a density that the noise may take
  RandomStream stream;
};

struct Movement {
  double diffusion = 0;          ///< its greatest value, where it varies
  std::optional<Node> formula;   ///< of `diffusion`
  bool varies_in_space = false;  ///< otherwise `formula` is of the parameters alone
  std::vector<AxisEnds> ends;    ///< for each axis
  Boundary shore;
  Nodes drift;  ///< none, or a component for each axis
  std::vector<Taxis> taxis;
  std::optional<Noise> noise;
  /// For a perturbation, its species. Its formulas are then the changes in that one's.
  std::optional<std::size_t> perturbs;

  [[nodiscard]] bool is_carried() const { return !drift.empty() || !taxis.empty(); }
  [[nodiscard]] bool moves() const { return diffusion > 0 || varies_in_space || is_carried(); }
  [[nodiscard]] bool is_periodic(std::size_t axis) const {
    return ends[axis][0].kind == Boundary::Kind::periodic;
  }

  /// Calls `visit(node, is_on_a_boundary)` for each formula that is evaluated as the run goes on.
  template <class Visit>
  void visit_formulas(const Visit& visit) {
    for (Node& component : drift) visit(component, false);
    for (auto& [signal, sensitivity] : taxis) {
      visit(signal, false);
      visit(sensitivity, false);
    }
    if (noise) visit(noise->increment, false);
    for (AxisEnds& pair : ends) {
      for (Boundary& boundary : pair) {
        if (boundary.has_value()) visit(boundary.value, true);
      }
    }
    if (shore.has_value()) visit(shore.value, true);
  }
  /// Those formulas, in that order.
  [[nodiscard]] Nodes formulas() const {
    Nodes all;
    Movement(*this).visit_formulas(
        [&](Node node, bool /*is_on_a_boundary*/) { all.push_back(node); });
    return all;
  }
};

}  // namespace ecotone
