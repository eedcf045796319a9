#include "continuation/profile_curve.hpp"

#include <algorithm>

#include "algebra/arnoldi.hpp"
#include "continuation/typical_rate.hpp"

namespace ecotone {
namespace {

// These are fractions of a variable's typical size.
constexpr double least_scale = 0.2;
constexpr double negative_round_off = 1e-10;

// These are fractions of the typical rate.
constexpr double root_round_off = 1e-11;
constexpr double null_shift = 1e-8;

// Beyond this logarithm of a ratio of units, the eigenvalues count as sensitive.
constexpr double mild_spread = 3;
// It is the step of a central difference, as a fraction of the parameter's scale.
constexpr double parameter_nudge = 1e-6;

}  // namespace

ProfileCurve::ProfileCurve(const Problem& problem, const Range& limits, Column sizes)
    : Curve(limits),
      equations_(problem, nullptr, 1),
      unknowns_(equations_.unknowns()),
      sizes_(std::move(sizes)),
      count_(sizes_.size()),
      species_(static_cast<Index>(problem.model.species_count())),
      cells_(static_cast<Index>(unknowns().cells().size())),
      state_(Layout(problem.grid), count_),
      rates_(state_.layout(), count_),
      bordered_(unknowns().in_cells() + unknowns().totals() + 1, unknowns().totals() + 1),
      shifted_(unknowns().in_cells() + unknowns().totals(), unknowns().totals()),
      is_carried_(std::ranges::any_of(problem.movements, &Movement::is_carried)),
      balancing_(unknowns().in_cells() + unknowns().totals(), unknowns().totals()),
      eigenvalues_(species_ * cells_, is_carried_) {}

std::unique_ptr<Curve> ProfileCurve::twin() const {
  return std::make_unique<ProfileCurve>(equations_.problem(), range, sizes_);
}

Column ProfileCurve::residual(const Column& x) {
  equations_.set_parameter(range.parameter, x[x.size() - 1]);
  unknowns().scatter(x, state_);
  equations_.set_state(state_, 0);
  equations_.rates(rates_);
  return unknowns().gather(rates_);
}

Column ProfileCurve::units_at(const Column& x) const {
  return (by_cell(x).cwiseAbs().rowwise().maxCoeff() + least_scale * sizes_).replicate(cells_, 1);
}

ProfileCurve::Entries ProfileCurve::jacobian_in(const Column& units) {
  Entries entries = equations_.jacobian();
  for (auto& [row, column, value] : entries) {
    if (column < units.size()) value *= units[column];
    if (row < units.size()) value /= units[row];
  }
  return entries;
}

void ProfileCurve::balance(Entries& jacobian) {
  std::vector<Index> groups;
  for (Index i = 0; i < unknowns().in_cells(); ++i) groups.push_back(i % count_);
  for (Index i = 0; i < unknowns().totals(); ++i) groups.push_back(count_ + i);
  drop_one_way_couplings(jacobian, groups);
  balancing_.apply_to(jacobian);
}

void ProfileCurve::factorise_shifted(Entries jacobian, double shift) {
  for (Index i = 0; i < count_ * cells_; ++i) {
    if (i % count_ < species_) jacobian.push_back({i, i, -shift});
  }
  shifted_.factorise(jacobian);
}

Column ProfileCurve::solve_shifted(const Column& side) const {
  Column whole = Column::Zero(side.size() + unknowns().totals());
  whole.head(side.size()) = side;
  return shifted_.solve(whole).topRows(side.size());
}

Matrix ProfileCurve::newton_step(const Column& x, const Column& normal, double offset) {
  const Index size = x.size() - 1;
  const Index last = size + unknowns().totals();
  const Column units = units_at(x);
  const double scale = range.scale_at(x[size]);
  // The parameter may be anywhere, even in the domain's length, so its derivative is a difference.
  const Column nudge = parameter_nudge * scale * Column::Unit(x.size(), size);
  const Column by_parameter =
      (residual(x + nudge) - residual(x - nudge)).cwiseQuotient(units) / (2 * parameter_nudge);

  Matrix sides = Matrix::Zero(last + 1, 2);
  sides.col(0).head(size) = -residual(x).cwiseQuotient(units);
  sides.row(last) << offset, 1;
  Entries entries = jacobian_in(units);
  for (Index i = 0; i < size; ++i) {
    entries.push_back({i, last, by_parameter[i]});
    entries.push_back({last, i, normal[i] * units[i]});
  }
  entries.push_back({last, last, normal[size] * scale});
  const Matrix solution = bordered_.solve_with(entries, sides);

  Matrix step(x.size(), 2);
  step << units.asDiagonal() * solution.topRows(size), scale * solution.row(last);
  // Round-off must not bring in a species that is absent, and has no reason to come.
  for (Index i = 0; i < species_; ++i) {
    const auto is_zero = [&](const Column& values) { return by_cell(values).row(i).isZero(0); };
    if (is_zero(x) && is_zero(sides.col(0)) && is_zero(by_parameter))
      step(Eigen::seqN(i, cells_, count_), Eigen::indexing::all).setZero();
  }
  return step;
}

Column ProfileCurve::weights(const Column& x) {
  const Column scales = 2 * by_cell(x).cwiseAbs().rowwise().maxCoeff() + least_scale * sizes_;
  Column all(x.size());
  all << (4 * scales.cwiseAbs2().cwiseInverse() / static_cast<double>(cells_)).replicate(cells_, 1),
      std::pow(range.scale_at(x[x.size() - 1]), -2);
  return all;
}

double ProfileCurve::typical_rate(const Entries& jacobian) {
  return typical_rate_of(jacobian, unknowns(), equations_.problem(),
                         equations_.spectral_bound(rates_));
}

double ProfileCurve::round_off(const ContinuationPoint& /*point*/) const {
  return root_round_off * shift_;
}

Matrix ProfileCurve::tidied(const Column& x) const {
  Matrix profile = by_cell(x);
  for (Index i = 0; i < count_; ++i) {
    if (equations_.problem().model.variables[i].is_signed) continue;
    profile.row(i) = profile.row(i).cwiseMax(0);
    if (profile.row(i).maxCoeff() < negative_round_off * sizes_[i]) profile.row(i).setZero();
  }
  return profile;
}

Column ProfileCurve::solve_for_species(const Column& side) const {
  if (species_ == count_) return solve_shifted(side);
  Matrix whole = Matrix::Zero(count_, cells_);
  whole.topRows(species_) = side.reshaped(species_, cells_);
  return by_cell(solve_shifted(whole.reshaped())).topRows(species_).reshaped();
}

double ProfileCurve::slowest_root(const Column& x) {
  constexpr ArnoldiSettings settings{.count = 1, .vectors = 8, .restarts = 6, .tolerance = 1e-8};
  if (species_ * cells_ <= settings.vectors) return NAN;
  residual(x);
  Entries jacobian = jacobian_in(units_at(x));
  if (is_carried_) balance(jacobian);
  const double shift = -null_shift * shift_;
  factorise_shifted(std::move(jacobian), shift);
  const RitzPairs nearest =
      greatest_eigenpairs([&](const Column& side) { return solve_for_species(side); },
                          irregular_vector(species_ * cells_), settings);
  return nearest.values.size() == 1 && nearest.values[0].imag() == 0
             ? shift + 1 / nearest.values[0].real()
             : NAN;
}

ContinuationPoint ProfileCurve::with_roots(const Column& x, bool is_between) {
  residual(x);
  Entries jacobian = jacobian_in(units_at(x));
  shift_ = 1.0123 * typical_rate(jacobian);  // No root is likely to lie just there.
  if (is_carried_) balance(jacobian);
  factorise_shifted(std::move(jacobian), shift_);
  const auto on_the_species = [&](const Column& vector) { return solve_for_species(vector); };
  const Matrix profile = tidied(x);
  const bool are_sensitive = balancing_.spread() > mild_spread;
  return {.state = profile * unknowns().volumes_on(equations_.problem().grid),
          .least = profile.rowwise().minCoeff(),
          .greatest = profile.rowwise().maxCoeff(),
          .roots = is_between ? eigenvalues_.find_between(on_the_species, shift_, are_sensitive)
                              : eigenvalues_.find(on_the_species, shift_, are_sensitive)};
}

Column ProfileCurve::null_vector_of(const Entries& jacobian, double rate) {
  factorise_shifted(jacobian, null_shift * rate);
  Column vector = irregular_vector(count_ * cells_);
  for (int iteration = 0; iteration < 4; ++iteration) vector = solve_shifted(vector).normalized();
  return vector;
}

Column ProfileCurve::null_vector_at(const Column& x) {
  residual(x);
  const Column units = units_at(x);
  const Entries jacobian = jacobian_in(units);
  Column null(x.size());
  null << null_vector_of(jacobian, typical_rate(jacobian)).cwiseProduct(units), 0;
  return null;
}

// Under a drift a negative lobe upstream is far below round-off, except in balanced units.
bool ProfileCurve::enters_with_both_signs(const Column& x) {
  constexpr double least_lobe = 1e-9;
  residual(x);
  Entries jacobian = jacobian_in(units_at(x));
  const double rate = typical_rate(jacobian);
  if (is_carried_) balance(jacobian);
  const Matrix null = by_cell(null_vector_of(jacobian, rate));
  const Matrix profile = tidied(x);
  for (Index i = 0; i < species_; ++i) {
    const double lobe = std::min(null.row(i).maxCoeff(), -null.row(i).minCoeff());
    if (!equations_.problem().model.variables[i].is_signed && profile.row(i).isZero(0) &&
        lobe > least_lobe * null.cwiseAbs().maxCoeff())
      return true;
  }
  return false;
}

Matrix ProfileCurve::profile_at(const Column& x) {
  equations_.set_parameter(range.parameter, x[x.size() - 1]);
  const Grid& grid = equations_.problem().grid;
  const auto axes = static_cast<Index>(grid.axes.size());
  const Matrix values = tidied(x);
  Matrix profile = Matrix::Constant(axes + count_, static_cast<Index>(grid.cells()), NAN);
  for (Index k = 0; k < profile.cols(); ++k) {
    const Cell cell = grid.cell_at(k);
    for (Index axis = 0; axis < axes; ++axis)
      profile(axis, k) = grid.axes[axis].centre(cell.along(axis));
    if (const Index first = unknowns().index_of(0, state_.layout().offset(cell)); first >= 0)
      profile.col(k).tail(count_) = values.col(first / count_);
  }
  return profile;
}

bool ProfileCurve::is_steady(const Column& x) {
  const double rate = residual(x).cwiseQuotient(units_at(x)).lpNorm<Eigen::Infinity>();
  return rate <= null_shift * typical_rate(equations_.jacobian());
}

bool ProfileCurve::relax(Column& x, Column& tangent) {
  constexpr int most_steps = 600;
  constexpr double least_rate = 1e-7;  // It is a fraction of the typical one.
  constexpr double settled = 1e-10;    // It is the square of a change.
  residual(x);
  const double typical = typical_rate(equations_.jacobian());
  double rate = 10 * typical;  // This is one over the step.
  for (int step = 0; step < most_steps && rate > least_rate * typical; ++step) {
    const Column units = units_at(x);
    const Column rates = residual(x).cwiseQuotient(units);
    factorise_shifted(jacobian_in(units), rate);
    Column change(x.size());
    change << -solve_shifted(rates).cwiseProduct(units), 0;
    const double size =
        change.cwiseAbs2().cwiseProduct(weights(x)).maxCoeff() * static_cast<double>(cells_);
    const bool is_good = size < 0.1 && change.allFinite() && is_within_limits(x + change);
    if (is_good) x += change;
    if (is_good && size < settled && rate < typical / 10) break;
    rate *= is_good ? (size < 0.01 ? 0.5 : 0.9) : 3;
  }
  return correct_in_place(x, tangent) > 0;
}

bool ProfileCurve::has_both_signs(const Column& x, Index variable) const {
  const double round_off = negative_round_off * sizes_[variable];
  return by_cell(x).row(variable).minCoeff() < -round_off &&
         by_cell(x).row(variable).maxCoeff() > round_off;
}

// Where a patch that is fed from afar all but empties, the branch turns sharply. Another, on which
// that patch is negative, goes straight on.
bool ProfileCurve::may_have_leapt(const Column& x) {
  for (Index i = 0; i < species_; ++i) {
    if (!equations_.problem().model.variables[i].is_signed && has_both_signs(x, i)) return true;
  }
  return false;
}

std::vector<Curve::Limit> ProfileCurve::limits(const Column& x) {
  std::vector<Limit> all;
  for (Index i = 0; i < count_; ++i) {
    const Variable& variable = equations_.problem().model.variables[i];
    if (variable.is_signed) continue;
    // Where a whole profile passes through zero, its least value may be too small to show it.
    for (const double density : {by_cell(x).row(i).mean(), by_cell(x).row(i).minCoeff()})
      all.push_back(
          {density / sizes_[i] + negative_round_off,
           variable.name + " reaches zero" + (has_both_signs(x, i) ? " in some cells" : "")});
  }
  return all;
}

double ProfileCurve::prepare(ContinuationPoint& point, Ending& ending) {
  constexpr double longest_step = 0.08;
  // A species that only round-off has left, on a branch that does not bring it in, is absent.
  for (Index i = 0; i < species_; ++i) {
    const auto size = [&](const Column& values) {
      return by_cell(values).row(i).cwiseAbs().maxCoeff() / sizes_[i];
    };
    if (size(point.unknowns) > negative_round_off || size(point.tangent) > root_round_off) continue;
    for (Column* values : {&point.unknowns, &point.tangent})
      (*values)(Eigen::seqN(i, cells_, count_)).setZero();
  }
  const Column sizes = by_cell(point.unknowns).cwiseAbs().rowwise().maxCoeff();
  return is_unbounded(equations_.problem().model, sizes_, sizes, ending) ? 0 : longest_step;
}

}  // namespace ecotone
