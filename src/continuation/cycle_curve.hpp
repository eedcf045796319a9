// Limit cycles of a model without delays, by collocation at Gauss's points. The unknowns are the
// orbit, the logarithm of the period, and the parameter. A density that is present is held as its
// logarithm, so that a deep trough keeps its digits.
#pragma once

#include "analysis/linearisation.hpp"
#include "continuation/curve.hpp"
#include "continuation/orbit_mesh.hpp"

namespace ecotone {

class CycleCurve final : public Curve {
 public:
  CycleCurve(SteadyEquations& equations, const Range& limits, const Column& sizes,
             const ContinuationPoint& hopf);

  /// A small cycle beside the Hopf point, with the tangent toward larger ones.
  std::optional<ContinuationPoint> first_point();

  Matrix newton_step(const Column& x, const Column& normal, double offset) override;
  Column weights(const Column& x) override;
  ContinuationPoint describe(const Column& x) override;
  [[nodiscard]] double round_off(const ContinuationPoint& point) const override {
    constexpr double multiplier_error = 1e-9;
    return multiplier_error / point.period;
  }
  std::vector<Limit> limits(const Column& /*x*/) override { return {}; }
  void name(ContinuationPoint& point, bool turns) override;
  double prepare(ContinuationPoint& point, Ending& ending) override;

 private:
  [[nodiscard]] Matrix orbit_of(const Column& x) const {
    return Matrix::Map(x.data(), count_, mesh_.nodes());
  }
  [[nodiscard]] double amplitude_of(const Matrix& orbit) const;
  /// Sets `state_` to every variable at that point of an orbit. Its algebraic ones are the guess.
  bool move_to(const Column& point, double value);
  /// As SteadyEquations::rates, in the orbit's terms.
  Matrix flow_at(const Column& point, double value);
  [[nodiscard]] Matrix nodes_of(const Column& x, Index interval) const {
    return Matrix::Map(&x[interval * OrbitMesh::degree * count_], count_, OrbitMesh::degree + 1);
  }
  /// One of the blocks of `solve_by_condensation`.
  Matrix block_for(const Matrix& nodes, double duration, double value);
  double mean_divergence(const Column& x);
  Roots floquet_roots(const Column& x);
  double extreme_of(const Matrix& orbit, const Matrix& states, double value, Index variable,
                    double sign);

  SteadyEquations& equations_;
  const ContinuationPoint& hopf_;
  Index count_;
  Column units_;  // A species that is held as a logarithm has 0.
  OrbitMesh mesh_{12};
  Matrix reference_;  // The next orbit keeps the phase of this one.
  Column state_;
  Column first_state_;  // It is the reference orbit's state at time 0.
  double determinant_;
  double last_amplitude_ = 0;
  double least_period_ = HUGE_VAL;
};

}  // namespace ecotone
