#include "continuation/equilibrium_curve.hpp"

#include "analysis/roots.hpp"

namespace ecotone {
namespace {

// These are fractions of a density's typical size. Between the first two it is reported as zero.
constexpr double absent_below = 1e-10;
constexpr double absent_above = -1e-6;
constexpr double zero_round_off = 1e-13;
// The constraints are singular once their determinant has shrunk by this factor.
constexpr double singular_determinant = 1e-7;

}  // namespace

EquilibriumCurve::EquilibriumCurve(SteadyEquations& equations, const Range& limits, Column sizes,
                                   const Column& x)
    : Curve(limits),
      equations_(equations),
      sizes_(std::move(sizes)),
      count_(sizes_.size()),
      first_determinant_(equations.constraint_determinant(x, x[count_])) {
  const Matrix system = equations.equations(x, x[count_]);
  for (Index i = 0; i < count_; ++i) {
    bool stays = x[i] == 0 && !equations.model().variables[i].is_signed;
    for (Index j = 0; j <= count_; ++j)
      stays = stays && (system(i, j + 1) == 0 || (j < count_ && x[j] == 0));
    if (stays) absent_.push_back(i);
  }
}

Matrix EquilibriumCurve::newton_step(const Column& x, const Column& normal, double offset) {
  Matrix system(count_ + 1, count_ + 2);
  system << equations_.equations(x, x[count_]), -offset, normal.transpose();
  for (const Index i : absent_) {
    system.row(i).setZero();
    system.col(i + 1) = Column::Unit(count_ + 1, i);
  }
  Matrix sides(count_ + 1, 2);
  sides << -system.col(0), Column::Unit(count_ + 1, count_);
  // Pivots are chosen in units of each unknown's size.
  const Column scales = weights(x).cwiseSqrt().cwiseInverse();
  const Matrix scaled = system.rightCols(count_ + 1) * scales.asDiagonal();
  const Column rows = scaled.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
  return scales.asDiagonal() * solve(rows.asDiagonal() * scaled, rows.asDiagonal() * sides);
}

Column EquilibriumCurve::weights(const Column& x) {
  Column scales(count_ + 1);
  scales.head(count_) = scales_of(equations_.model(), sizes_, x);
  scales[count_] = range.scale_at(x[count_]);
  return scales.cwiseAbs2().cwiseInverse();
}

ContinuationPoint EquilibriumCurve::describe(const Column& x) {
  Column state = x.head(count_);
  for (Index i = 0; i < count_; ++i) {
    if (!equations_.model().variables[i].is_signed && state[i] < absent_below * sizes_[i] &&
        state[i] > absent_above * sizes_[i])
      state[i] = 0;
  }
  return {.state = state,
          .least = state,
          .greatest = state,
          .roots = rightmost_roots(equations_.linearise(x, x[count_]))};
}

std::vector<Curve::Limit> EquilibriumCurve::limits(const Column& x) {
  std::vector<Limit> all;
  if (equations_.model().has_constraints())
    all.push_back({equations_.constraint_determinant(x, x[count_]) / first_determinant_ -
                       singular_determinant,
                   "the constraints become singular"});
  for (Index i = 0; i < count_; ++i) {
    const Variable& variable = equations_.model().variables[i];
    if (!variable.is_signed)
      all.push_back({x[i] / sizes_[i] + zero_round_off, variable.name + " reaches zero"});
  }
  return all;
}

std::optional<Wave> EquilibriumCurve::wave(const ContinuationPoint& point) {
  if (last_wave_.first.size() == 0 || last_wave_.first != point.unknowns)
    last_wave_ = {point.unknowns,
                  fastest_peak(equations_.linearise(point.unknowns, point.value), false)};
  return last_wave_.second;
}

double EquilibriumCurve::prepare(ContinuationPoint& point, Ending& ending) {
  return is_unbounded(equations_.model(), sizes_, point.state, ending) ? 0 : 0.025;
}

}  // namespace ecotone
