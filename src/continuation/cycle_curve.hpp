// Closed orbits, by collocation. The unknowns are the orbit, the logarithm of its period, and the
// parameter. Under seasons the period stays as it is.
#pragma once

#include "continuation/collocation.hpp"
#include "continuation/curve.hpp"

namespace ecotone {

/// A copy can be followed the other way.
class CycleCurve final : public Curve {
 public:
  /// The orbits have the densities that `state` has.
  CycleCurve(SteadyEquations& equations, const Range& limits, const Column& sizes,
             const Column& state, double value);

  [[nodiscard]] const Collocation& collocation() const { return collocation_; }

  /// Each of these gives a first point, if it finds one. This is a small cycle beside a Hopf point,
  /// with the tangent toward larger ones.
  std::optional<ContinuationPoint> begin_at_hopf(const ContinuationPoint& hopf);
  /// The cycle nearest to `orbit`, at that parameter.
  std::optional<ContinuationPoint> begin_near(const Orbit& orbit);
  /// A cycle on that `side` of the branch that crosses at a branch point or a period-doubling of
  /// this curve, with the tangent away from there.
  std::optional<ContinuationPoint> begin_across(const ContinuationPoint& point, double side);
  /// The cycle without the species that has died out, just before its `extinction()`.
  std::optional<ContinuationPoint> begin_without_the_lost();
  /// Its steps use up `work`, in units of about a microsecond, and it ends when none is left.
  /// Unless it is `all` counted, only cycles that are intricate or repel violently count.
  void draw_on(double* work, bool all) {
    work_left_ = work;
    counts_all_work_ = all;
  }

  Matrix newton_step(const Column& x, const Column& normal, double offset) override;
  Column weights(const Column& x) override;
  ContinuationPoint describe(const Column& x) override;
  [[nodiscard]] double round_off(const ContinuationPoint& point) const override {
    constexpr double multiplier_error = 1e-9;
    return multiplier_error / point.period;
  }
  std::vector<Limit> limits(const Column& /*x*/) override { return {}; }
  [[nodiscard]] double finest_step() const override { return 0.05; }
  void name(ContinuationPoint& point, bool turns) override;
  double prepare(ContinuationPoint& point, Ending& ending) override;
  [[nodiscard]] std::optional<ContinuationPoint> extinction() const override { return extinction_; }

 private:
  [[nodiscard]] Orbit orbit_of(const Column& x) const;
  /// The root of the mean square.
  [[nodiscard]] double size_of(const Matrix& swing) const;
  [[nodiscard]] double amplitude_of(const Matrix& nodes) const;
  /// How far its two halves differ.
  [[nodiscard]] double asymmetry_of(const Matrix& nodes) const;
  /// With `is_probe`, an irregular force stands for the residual.
  Matrix solve_linearised(const Column& x, const Column& normal, double offset, bool is_probe);
  std::optional<ContinuationPoint> begin_toward(Column x, const Column& direction);
  double extreme_of(const Orbit& orbit, const Matrix& states, Index variable, double sign);
  /// The longest step that does not pass where the cycle shrinks away or halves its period.
  double step_before_an_end(const Orbit& orbit, Ending& ending);
  void look_for_a_standstill(const ContinuationPoint& point, Ending& ending);
  void look_for_a_loss(const ContinuationPoint& point, Ending& ending);

  Collocation collocation_;
  Column sizes_;
  OrbitMesh mesh_{12};
  Matrix reference_;  // The next orbit keeps the phase of this one.
  Index laps_ = 1;    // Doublings have made the period so many times as long.
  double last_swing_ = 0;
  double last_asymmetry_ = 0;
  std::vector<std::array<double, 2>> history_;  // It has each point's period and parameter.
  std::optional<ContinuationPoint> extinction_;
  double* work_left_ = nullptr;
  bool counts_all_work_ = false;
  bool is_counted_ = false;
};

}  // namespace ecotone
