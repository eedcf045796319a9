#pragma once

#include "analysis/linearisation.hpp"
#include "continuation/curve.hpp"

namespace ecotone {

/// Equilibria of a local model. The unknowns are the variables and the parameter.
class EquilibriumCurve final : public Curve {
 public:
  /// `sizes` are typical of the variables. A density that is zero at `x`, and must stay so, is held
  /// there.
  EquilibriumCurve(SteadyEquations& equations, const Range& limits, Column sizes, const Column& x);

  Matrix newton_step(const Column& x, const Column& normal, double offset) override;
  Column weights(const Column& x) override;
  ContinuationPoint describe(const Column& x) override;
  std::vector<Limit> limits(const Column& x) override;
  std::optional<Wave> wave(const ContinuationPoint& point) override;
  [[nodiscard]] double finest_step() const override { return 1e-5; }
  double prepare(ContinuationPoint& point, Ending& ending) override;

 private:
  SteadyEquations& equations_;
  Column sizes_;
  Index count_;
  std::vector<Index> absent_;
  double first_determinant_;
  std::pair<Column, std::optional<Wave>> last_wave_;
};

}  // namespace ecotone
