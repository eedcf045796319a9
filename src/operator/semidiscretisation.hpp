// The equations on a grid as ordinary ones, du/dt = F(t, u), by finite volumes: the method of
// lines. The row of an algebraic variable is its constraint, 0 = F.
#pragma once

#include "operator/constraint_kernel.hpp"
#include "operator/jacobian.hpp"
#include "operator/near_jacobian.hpp"
#include "problem/binding.hpp"
#include "problem/breakpoints.hpp"
#include "problem/features.hpp"

namespace ecotone {

/// A stage of an explicit method. With the state u, it is
///
///   keeps base + from_state (u - base) + from_older (older - base) + of_rates F + of_earlier
///   earlier
struct Stage {
  const Fields* base = nullptr;
  const Fields* older = nullptr;
  const Fields* earlier = nullptr;  ///< It holds rates.
  double keeps = 0;
  double from_state = 0;
  double from_older = 0;
  double of_rates = 1;
  double of_earlier = 0;
};

/// Its results do not depend on the number of threads. What is never asked for is never compiled.
class Semidiscretisation {
 public:
  /// Noise is no part of F, and is for the caller to add.
  static constexpr FeatureSet supported = feature_group::grids | feature_group::schedules |
                                          feature_group::reactions | feature_group::boundaries |
                                          feature_group::movements | feature_group::unsplit |
                                          FeatureSet{Feature::fourth_order, Feature::noise};

  /// Delayed values come from `history`, which may be null without delays.
  Semidiscretisation(Problem problem, History* history, int threads);
  Semidiscretisation(const Semidiscretisation&) = delete;
  Semidiscretisation& operator=(const Semidiscretisation&) = delete;

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const CellInputs& inputs() const { return inputs_; }
  const Unknowns& unknowns();

  /// All that a Binding sets follows it, but for the delays.
  void set_parameter(std::size_t index, double value);

  /// The same from a problem of the same case, which has been bound.
  void bind(const Problem& bound);

  /// All times from now on lie within this step, and see its side of a breakpoint at either end.
  void begin_step(double start, double dt) { step_ = times_within(problem_, start, dt); }
  /// Sets the point at which all below is taken. `state` must stay as it is meanwhile.
  void set_state(const Fields& state, double time);
  /// The same, after moving the algebraic variables until the constraints hold. They become NaN
  /// where that fails.
  void meet_constraints(Fields& state, double time);

  /// F, with 0 outside the habitat.
  void rates(Fields& result) { take({state_, state_, state_}, result); }
  /// In one pass over memory. `result` may be the stage's `older`.
  void take(const Stage& stage, Fields& result);
  /// dF/du, by `unknowns`. It is valid until the next call.
  const std::vector<SparseEntry>& jacobian();
  /// That of the fluxes of the lowest order, without what is nonlocal.
  const NeighbourSlopes& neighbour_slopes();
  /// Multiplies `side` by (shift - df/du)⁻¹, with the reactions f of each cell alone.
  void solve_in_cells(double shift, Fields& side);
  /// No eigenvalue of the species' Jacobian is greater in size.
  double spectral_bound(Fields& scratch);
  /// The greatest of `errors` over the density, in cells where that is below its species' `rare`
  /// and follows its own growth or decay. `rates` are F, and `before` is the state a step ago.
  double rare_error(const Fields& errors, const Fields& rates, const Fields& before,
                    const std::vector<double>& rare);
  /// Whether the constraints' determinant has, in some cell, another sign than in `before` at
  /// that time. The solution has then leapt over a singularity.
  bool has_leapt_since(const Fields& before, double time);

 private:
  struct DerivativeKernel {
    RateKernel kernel;
    Fields field;
  };

  /// Bounds that are linear in a size for each unknown of a Dependence.
  struct LinearForm {
    Nodes arguments;
    RateKernel kernel;
    std::optional<Kernel> integrands;
    Integrals integrals;
    std::vector<DerivativeKernel> spatial_derivatives;
  };

  struct StageKernel {
    std::array<Nodes, 3> fields;
    Nodes weights;
    RateKernel kernel;
  };
  /// Formulas of the state, and of some more fields and numbers.
  struct Measure {
    std::array<Nodes, 3> fields;
    Nodes numbers;
    StencilKernel kernel;
  };

  Diffusivities add_diffusivities();
  void sample_landscape();
  void refresh();
  std::vector<DerivativeKernel> compile_derivatives(const RateFormulas& formulas);
  void take_inputs();
  std::array<Nodes, 3> new_fields();
  void bind(const Nodes& symbols, const Fields& fields);
  StageKernel compile_stage();
  LinearForm compile(const Nodes& arguments, const RateFormulas& formulas);
  void evaluate(LinearForm& form, Fields& result);

  Problem problem_;
  int threads_;
  Layout layout_;
  Tiles tiles_;
  CellInputs inputs_;
  Stencil stencil_;
  std::map<std::size_t, Fields> diffusivities_;  // They are kept by variable.
  Fields face_weights_;
  SymbolArrays arrays_;
  Diffusivities diffusivity_symbols_;
  RateFormulas formulas_;
  std::vector<DerivativeKernel> derivatives_;

  std::optional<std::array<double, 3>> step_;
  const Fields* state_ = nullptr;
  SymbolValues values_;
  std::map<std::size_t, Binding> bindings_;  // By parameter.
  std::optional<Unknowns> unknowns_;
  std::optional<StageKernel> stage_;
  std::optional<LinearForm> row_sums_;
  std::optional<Measure> rare_;
  std::optional<Measure> leap_;
  std::optional<Measure> in_cells_;
  std::optional<NeighbourSlopes> neighbour_slopes_;
  std::optional<JacobianKernel> jacobian_;
  std::optional<ConstraintKernel> constraints_;
};

}  // namespace ecotone
