#pragma once

#include "continuation/curve.hpp"
#include "expression/evaluator.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// Steady states on a line, on the grid of a run. The unknowns are each cell's variables in turn,
/// and the parameter. There are no delays, and no end is periodic.
class ProfileCurve final : public Curve {
 public:
  /// `sizes` are typical of the variables.
  ProfileCurve(const Problem& problem, const Range& limits, Column sizes);

  /// Takes `x` to a steady state by implicit steps in time, ever longer, which may end at an
  /// unstable one.
  bool relax(Column& x, Column& tangent);
  /// The vector of a root that is zero, with 0 for the parameter.
  Column null_vector_at(const Column& x);
  /// The cells' centres.
  Column positions(double value);

  Matrix newton_step(const Column& x, const Column& normal, double offset) override;
  Column weights(const Column& x) override;
  ContinuationPoint describe(const Column& x) override;
  [[nodiscard]] double round_off(const ContinuationPoint& /*point*/) const override {
    return 1e-11 * shift_;
  }
  std::vector<Limit> limits(const Column& x) override;
  double prepare(ContinuationPoint& point, std::string& reason) override;

 private:
  [[nodiscard]] auto profile_of(const Column& x) const {
    return Matrix::Map(x.data(), count_, cells_);
  }
  /// The two ends, then for each species its diffusion and its two boundary values.
  const std::vector<double>& settings_at(double value);
  /// Sets `entries`, if given, to the Jacobian less `shift` on the species' diagonal.
  Column residual(const Column& x, std::vector<SparseEntry>* entries = nullptr, double shift = 0);
  /// A rate like those of the roots that may be unstable.
  double typical_rate(const Column& x);

  const Problem& problem_;
  Column sizes_;
  Index count_;
  Index species_;
  Index cells_;
  std::vector<double> parameters_;
  Evaluator settings_;
  Evaluator reactions_;  // in all cells at once: the equations, then their Jacobian
  double shift_ = 1;
};

}  // namespace ecotone
