#include "continuation/curve.hpp"

#include <algorithm>

namespace ecotone {
namespace {

// Newton's method ends at a change of this length.
constexpr double newton_tolerance = 2e-8;
// An eigenvalue errs by this fraction of the greatest.
constexpr double eigenvalue_round_off = 1e-13;
// A point may lie these fractions of a chord beyond its ends, and beside its cubic.
constexpr double chord_overhang = 1e-3;
constexpr double chord_clearance = 5e-3;

}  // namespace

double length_of(const Column& change, const Column& weights) {
  return std::sqrt(change.cwiseAbs2().dot(weights));
}

Column point_between(const ContinuationPoint& a, const ContinuationPoint& b, const Column& weights,
                     double fraction) {
  const Column chord = b.unknowns - a.unknowns;
  const auto bend = [&](const Column& tangent) -> Column {
    return tangent * (chord.cwiseAbs2().dot(weights) / tangent.cwiseProduct(weights).dot(chord)) -
           chord;
  };
  return a.unknowns + fraction * chord +
         fraction * (1 - fraction) *
             ((1 - fraction) * bend(a.tangent) - fraction * bend(b.tangent));
}

bool lies_between(const ContinuationPoint& a, const ContinuationPoint& b, const Column& weights,
                  const Column& x) {
  const Column chord = b.unknowns - a.unknowns;
  const double length = length_of(chord, weights);
  const double fraction = (x - a.unknowns).cwiseProduct(weights).dot(chord) / (length * length);
  return fraction > -chord_overhang && fraction < 1 + chord_overhang &&
         length_of(x - point_between(a, b, weights, fraction), weights) <
             chord_clearance * length + same_point;
}

double Curve::round_off(const ContinuationPoint& point) const {
  double greatest = 0;
  for (const Complex root : point.roots) greatest = std::max(greatest, std::abs(root));
  return eigenvalue_round_off * greatest;
}

void Curve::name(ContinuationPoint& point, bool turns) {
  point.bifurcation = turns ? BifurcationType::fold : BifurcationType::branch_point;
  if (std::abs(point.crossing.imag()) >
      1e3 * std::abs(point.crossing.real()) + 1e6 * round_off(point))
    point.bifurcation = BifurcationType::hopf;
}

int Curve::correct(Column& x, const Column& normal, Column& tangent) {
  const Column scales = weights(x);
  const double plane = normal.dot(x);
  double last_length = HUGE_VAL;
  for (int iteration = 1; iteration <= 12; ++iteration) {
    const Matrix step = newton_step(x, normal, plane - normal.dot(x));
    const double length = length_of(step.col(0), scales);
    if (!step.allFinite() || length > 2 || (iteration > 2 && length > last_length)) return 0;
    x += step.col(0);
    last_length = length;
    if (length > newton_tolerance) continue;
    tangent = step.col(1) / length_of(step.col(1), scales);
    return iteration;
  }
  return 0;
}

int Curve::correct_in_place(Column& x, Column& tangent) {
  const double value = x[x.size() - 1];
  const int iterations = correct(x, Column::Unit(x.size(), x.size() - 1), tangent);
  x[x.size() - 1] = value;
  return iterations;
}

bool Curve::is_within_limits(const Column& x) {
  return std::ranges::all_of(limits(x), [](const Limit& limit) { return limit.margin >= 0; });
}

ContinuationPoint Curve::point_at(const Column& x, const Column& tangent, bool is_between) {
  ContinuationPoint point = is_between ? describe_between(x) : describe(x);
  point.value = x[x.size() - 1];
  point.unknowns = x;
  point.tangent = tangent;
  point.is_stable = !point.roots.empty() && point.roots[0].real() < -round_off(point);
  return point;
}

std::size_t Curve::growing_roots(const ContinuationPoint& point) const {
  const double least = round_off(point);
  return std::count_if(point.roots.begin(), point.roots.end(),
                       [&](Complex root) { return root.real() > least; });
}

Column scales_of(const Model& model, const Column& sizes, const Column& x) {
  Column scales(sizes.size());
  for (Index i = 0; i < sizes.size(); ++i)
    scales[i] = 2 * std::abs(x[i]) + sizes[i] * (model.variables[i].is_signed ? 1 : 0.2);
  return scales;
}

bool is_unbounded(const Model& model, const Column& sizes, const Column& values, Ending& ending) {
  constexpr double unbounded_size = 1e4;
  Index largest = 0;
  if (values.cwiseAbs().cwiseQuotient(sizes).maxCoeff(&largest) < unbounded_size) return false;
  ending = {model.variables[largest].name + " grows without bound"};
  return true;
}

}  // namespace ecotone
