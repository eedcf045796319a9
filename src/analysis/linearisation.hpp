#pragma once

#include <optional>

#include "algebra/linear_algebra.hpp"
#include "convolution/kernel_transform.hpp"
#include "expression/evaluator.hpp"
#include "operator/fourier_symbol.hpp"
#include "problem/constraint_solver.hpp"

namespace ecotone {

/// A term of a FourierSymbol that is no plain diffusion or drift.
struct WaveTerm {
  WaveFactor factor;
  double delay = 0;
  Matrix matrix;
};

/// How a small change w of the species evolves near a steady state, the constraints holding:
///
///   dw/dt = present w(t) + sum of delayed[k] w(t - delays[k]) + diffusion Δw
///           - sum over the axes of drift[a] dw/dx_a
///
/// Each of the `others` adds how far it acts on a wave otherwise than on a uniform change.
struct Linearisation {
  Matrix present;
  std::vector<Matrix> delayed;  ///< None of them is zero.
  std::vector<double> delays;   ///< All of them are positive.
  Matrix diffusion;             ///< This and `drift` are the movement's FourierSymbol.
  std::vector<Matrix> drift{};  ///< It is empty where it is zero.
  std::vector<WaveTerm> others{};
  std::vector<std::shared_ptr<KernelTransform>> kernels{};
  bool is_on_a_line = false;
  /// With a total, waves differ from a uniform change however long, and this is the longest that
  /// fits. Otherwise it is 0.
  double least_k = 0;

  /// For a wave of that wavenumber, and that angle to the x axis. With drift the wave's cosine and
  /// sine mix, so the system doubles.
  [[nodiscard]] Linearisation at_wavenumber(double k, double angle = 0) const;
  /// This is λ - present - Σ delayed[k] exp(-λ delays[k]), which is singular at a root.
  [[nodiscard]] ComplexMatrix characteristic_matrix(Complex root) const;
  /// Its derivative by λ.
  [[nodiscard]] ComplexMatrix characteristic_slope(Complex root) const;
  /// Whether a wave's direction may matter, apart from `drift`.
  [[nodiscard]] bool has_a_direction() const;
  /// Whether no species' movement depends on another's density.
  [[nodiscard]] bool moves_apart() const;
  /// Each way of moving, as a diffusion coefficient of like effect. Rising, and all positive.
  [[nodiscard]] std::vector<double> mobilities() const;
  /// A bound on the size of any root that is not stable, which does not depend on the species'
  /// units.
  [[nodiscard]] double greatest_rate() const;
  /// The same, with the rates that the `others` can give a wave.
  [[nodiscard]] double wave_rate() const;
};

/// Whether `formulas` need the size of a habitat that has not been loaded.
bool need_the_habitat(const Problem& problem, const Nodes& formulas);

/// Why the movement has no one linearisation, if so. It is then left out of any.
std::optional<std::string> obstacle_to_waves(const Problem& problem);

/// The well-mixed equations at states that do not change, with one parameter left free.
class SteadyEquations {
 public:
  /// Without `varied`, the index of a parameter, the values given for it are ignored.
  explicit SteadyEquations(const Problem& problem, std::optional<std::size_t> varied = {});

  [[nodiscard]] const Model& model() const { return model_; }
  /// See natural_sizes.hpp.
  [[nodiscard]] const Column& sizes() const { return sizes_; }
  /// For the varied one this changes only model(), since the other calls are given its value.
  void set_parameter(std::size_t index, double value);
  /// These two are for `rates` along an orbit.
  void set_time(double time) { inputs_[inputs_.size() - model_.lags.size() - 1] = time; }
  std::span<double> delayed_values() { return std::span(inputs_).last(model_.lags.size()); }

  /// A row for each variable's equation: its value, its derivatives by each variable, and that by
  /// the parameter.
  Matrix equations(const Column& state, double value);
  /// The same for the species alone, with the constraints holding, and then a column for each lag.
  Matrix rates(const Column& state, double value);
  /// A column for each lag has its delay, and the derivative of that by the parameter.
  Matrix delays(double value);
  Linearisation linearise(const Column& state, double value);

  /// Moves the algebraic variables until the constraints hold.
  bool meet_constraints(Column& state, double value);
  /// The determinant of dg/dz, which is 1 without constraints.
  double constraint_determinant(const Column& state, double value);

 private:
  std::span<double> inputs_at(const Column& state, double value);

  void add_waves(const double* values, double value, Linearisation& result);

  Model model_;
  Column sizes_;
  Index species_;
  bool is_on_a_line_;
  std::optional<std::size_t> varied_;
  std::vector<double> inputs_;
  std::vector<Evaluator> evaluators_;
  std::optional<ConstraintSolver> constraints_;
  std::vector<SymbolTerm> terms_;
  std::vector<std::shared_ptr<KernelTransform>> kernels_;
  double value_of_the_kernels_ = 0;
};

}  // namespace ecotone
