// The equations on a grid as ordinary ones, du/dt = F(t, u), by finite volumes: the method of
// lines. The row of an algebraic variable is its constraint, 0 = F.
#pragma once

#include "operator/constraint_kernel.hpp"
#include "operator/jacobian.hpp"
#include "problem/features.hpp"

namespace ecotone {

/// Its results do not depend on the number of threads. What is never asked for is never compiled.
class Semidiscretisation {
 public:
  static constexpr FeatureSet supported = feature_group::grids | feature_group::schedules |
                                          feature_group::reactions | feature_group::boundaries |
                                          feature_group::movements;

  /// Delayed values come from `history`, which may be null without delays.
  Semidiscretisation(Problem problem, History* history, int threads);
  Semidiscretisation(const Semidiscretisation&) = delete;
  Semidiscretisation& operator=(const Semidiscretisation&) = delete;

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Unknowns& unknowns() const { return unknowns_; }

  /// The ends of the domain follow it. The habitat, the maps and the delays stay as they are.
  void set_parameter(std::size_t index, double value);

  /// Sets the point at which all below is taken. `state` must stay as it is meanwhile.
  void set_state(const Fields& state, double time);
  /// The same, after moving the algebraic variables until the constraints hold. They become NaN
  /// where that fails.
  void meet_constraints(Fields& state, double time);

  /// F, with 0 outside the habitat.
  void rates(Fields& result);
  /// dF/du times `direction`.
  void jacobian_times(const Fields& direction, Fields& result);
  /// dF/du, by `unknowns`.
  std::vector<SparseEntry> jacobian();
  /// No eigenvalue of the species' Jacobian is greater in size.
  double spectral_bound();

 private:
  struct Product {
    Nodes changes;  // There is a field for each variable, and then a symbol for each total.
    RateKernel kernel;
    Kernel integrands;
    Totals totals;
  };

  std::vector<std::optional<DiffusivityFields>> add_diffusivities();
  void sample_diffusivities();
  void take_inputs();
  Product compile_product();

  Problem problem_;
  int threads_;
  Layout layout_;
  CellInputs inputs_;
  Unknowns unknowns_;
  Stencil stencil_;
  std::map<std::size_t, Fields> diffusivities_;  // They are kept by variable.
  SymbolArrays diffusivity_arrays_;
  RateFormulas formulas_;
  SymbolArrays arrays_;
  SymbolValues values_;
  std::optional<RateKernel> rates_;
  std::optional<Product> product_;
  std::optional<JacobianKernel> jacobian_;
  std::optional<ConstraintKernel> constraints_;
};

}  // namespace ecotone
