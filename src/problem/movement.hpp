// How one variable moves:
//
//   du/dt = div(D grad u + sum of coefficient grad(potential)) - div(V u) + noise
//
// with V = drift + sum of sensitivity grad(signal).
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "grid/boundary.hpp"
#include "grid/grid.hpp"

namespace ecotone {

struct Taxis {
  Node signal;
  Node sensitivity;
};

/// A term of diffusion in general: an entry of a matrix, a D that changes, or a Laplacian.
struct GradientTerm {
  Node potential;
  Node coefficient;
  std::optional<std::size_t> axis{};  ///< If it is set, the term acts along that axis alone.

  [[nodiscard]] bool acts_along(std::size_t direction) const { return !axis || axis == direction; }
};

/// See noise.hpp.
struct Noise {
  Node amplitude;  ///< It is σ, as it was typed. Hoisting leaves it as it is.
  Node increment;  ///< The change in a step is a formula of the three symbols below.
  Node deviate;    ///< It is a standard normal number.
  /// The noise's integral over the step has this variance: dt over the cell's volume.
  Node variance;
  Node exposed;  ///< The noise may take this fraction of a density.
  /// For noise that may empty a cell, σ²/(2 density). It is 0 where that noise cannot.
  std::optional<Node> branching{};
  /// What the reactions bring to an empty cell, where the noise's step has taken that over.
  std::optional<Node> inflow{};
  std::string stream{};    ///< It names the random numbers.
  bool is_shared = false;  ///< All cells have one W, and count as having the volume 1.
  /// Each step joins the random numbers of the two steps of half its length that it covers.
  bool joins_two_steps = false;

  [[nodiscard]] double volume_on(const Grid& grid) const {
    return is_shared ? 1 : grid.cell_volume();
  }
};

/// How a perturbation changes a coefficient of diffusion.
struct DiffusionChange {
  static constexpr double nudge = 1e-5;

  Node exact;
  /// The coefficient less and plus `nudge` of that. Their means on the faces give the change there.
  std::array<Node, 2> beside;
};

struct Movement {
  double diffusion = 0;                 ///< Where it varies, this is its greatest value.
  std::optional<Node> formula;          ///< It gives the diffusion.
  bool varies_in_space = false;         ///< Otherwise `formula` is of the parameters alone.
  bool is_fourth_order = false;         ///< See fourth_order.hpp.
  std::vector<GradientTerm> gradients;  ///< With any of these, there is no `formula`.
  /// The highest order of the spatial derivatives in its reactions that are no gradient term.
  int derivative_order = 0;
  std::vector<AxisEnds> ends;  ///< Each axis has a pair.
  Boundary shore;
  Nodes drift;  ///< It is empty, or has a component for each axis.
  std::vector<Taxis> taxis;
  std::optional<Noise> noise;
  /// For a perturbation, its species. Its formulas are then the changes in that one's.
  std::optional<std::size_t> perturbs;
  std::optional<DiffusionChange> diffusion_change;

  [[nodiscard]] bool is_carried() const { return !drift.empty() || !taxis.empty(); }
  [[nodiscard]] bool is_only_carried() const { return is_carried() && diffusion == 0; }
  [[nodiscard]] bool has_a_flux() const {
    return diffusion > 0 || varies_in_space || !gradients.empty() || is_carried() ||
           diffusion_change;
  }
  [[nodiscard]] bool moves() const { return has_a_flux() || derivative_order > 0; }
  [[nodiscard]] bool is_periodic(std::size_t axis) const {
    return ends[axis][0].kind == Boundary::Kind::periodic;
  }

  /// Calls `visit(node, is_on_a_boundary)` for each formula that is evaluated as the run goes on.
  template <class Visit>
  void visit_formulas(const Visit& visit) {
    for (GradientTerm& term : gradients) {
      visit(term.potential, false);
      visit(term.coefficient, false);
    }
    for (Node& component : drift) visit(component, false);
    for (auto& [signal, sensitivity] : taxis) {
      visit(signal, false);
      visit(sensitivity, false);
    }
    if (noise) visit(noise->increment, false);
    if (noise && noise->branching) visit(*noise->branching, false);
    if (noise && noise->inflow) visit(*noise->inflow, false);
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
