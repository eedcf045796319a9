// Bifurcations of equilibria as two parameters vary. With D(λ) the characteristic determinant, the
// steady equations are joined by
//
//   folds and branch points   D(0) = 0, for the species that are present or that are absent
//   Hopf points               D(λ) + D(-λ) = 0 and (D(λ) - D(-λ))/λ = 0, where λ² = -κ
//   Turing and wave onsets    the fastest wave's growth rate is 0, or that of one mode.
//
// In κ, the squared frequency, a Hopf curve stays regular where it ends on a fold. Where branches
// cross with no species absent, as those of two like patches do, the steady equations are singular.
// Following Moore (1980) they become F + κ ψ = 0 and ψ·dF/dp = 0, with ψ their left null vector.
#pragma once

#include "continuation/curve.hpp"
#include "continuation/hopf.hpp"

namespace ecotone {

/// The unknowns are the variables, κ (which is 0 where unused), the second parameter and the first.
class BifurcationCurve final : public Curve {
 public:
  /// `equations` vary the first parameter. `start` is a bifurcation of a cut through the plane,
  /// at those `values` of the two, and `sizes` are typical of the variables. With a `mode`, a
  /// Turing point is that mode's onset.
  BifurcationCurve(SteadyEquations& equations, const std::array<Range, 2>& ranges, Column sizes,
                   const ContinuationPoint& start, std::array<double, 2> values,
                   std::optional<Mode> mode = {});

  /// The start, where the parameter of that index is held. There is none if it is not regular.
  std::optional<ContinuationPoint> first_point(std::size_t held);
  /// Takes back the zeros of tests that are poles or mere bends, and names a Hopf curve's ends.
  void settle_points(Branch& branch);

  Linearisation linearise(const Column& x);

  Matrix newton_step(const Column& x, const Column& normal, double offset) override;
  Column weights(const Column& x) override;
  /// The roots are those besides the ones that define the curve.
  ContinuationPoint describe(const Column& x) override;
  std::vector<Limit> limits(const Column& x) override;
  std::vector<std::pair<BifurcationType, std::function<double(const ContinuationPoint&)>>> tests()
      override;
  void name(ContinuationPoint& point, bool turns) override;
  double prepare(ContinuationPoint& point, Ending& ending) override;

 private:
  void find_absent_species();
  /// The even part of D, and its odd part over λ, where λ² = -`square`.
  [[nodiscard]] std::array<double, 2> parts_of_determinant(const Linearisation& linear,
                                                           double square) const;
  /// `k` is the wavenumber that grows fastest nearby.
  Column residuals(const Column& x, double k);
  /// Moore's ψ, in the variables' sizes, from the slopes among `equations`.
  [[nodiscard]] Column left_null_vector(const Matrix& equations) const;
  void unfold(const Column& x, Column& all);
  double lyapunov_coefficient(const Column& x);
  /// How the two parameters change along the curve, each in its own scale.
  [[nodiscard]] Eigen::Vector2d heading(const ContinuationPoint& point) const;

  SteadyEquations& equations_;
  const Range& second_;
  BifurcationType type_;
  std::optional<Mode> mode_;
  Column sizes_;
  Index count_;
  Column start_;
  double rate_ = 1;  // It is the unit of time in D.
  std::vector<Index> absent_;
  std::vector<Index> block_;  // D is that of these species.
  std::optional<LyapunovCoefficient> lyapunov_;
  Eigen::Vector2d heading_{0, 0};
  Column last_null_;              // It is the last point's ψ, and is empty where none is needed.
  Eigen::Vector2d across_{0, 0};  // This change of the parameters is Moore's p.
};

/// The two parameters at a point of such a curve.
inline std::array<double, 2> values_at(const ContinuationPoint& point) {
  return {point.value, point.unknowns[point.unknowns.size() - 2]};
}

}  // namespace ecotone
