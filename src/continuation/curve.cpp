#include "continuation/curve.hpp"

#include <algorithm>

namespace ecotone {

double length_of(const Column& change, const Column& weights) {
  return std::sqrt(change.cwiseAbs2().dot(weights));
}

Column point_between(const Station& a, const Station& b, const Column& weights, double share) {
  const Column chord = b.unknowns - a.unknowns;
  const auto bend = [&](const Column& tangent) -> Column {
    return tangent * (chord.cwiseAbs2().dot(weights) / tangent.cwiseProduct(weights).dot(chord)) -
           chord;
  };
  return a.unknowns + share * chord +
         share * (1 - share) * ((1 - share) * bend(a.tangent) - share * bend(b.tangent));
}

bool lies_between(const Station& a, const Station& b, const Column& weights, const Column& x) {
  const Column chord = b.unknowns - a.unknowns;
  const double length = length_of(chord, weights);
  const double share = (x - a.unknowns).cwiseProduct(weights).dot(chord) / (length * length);
  return share > -1e-3 && share < 1 + 1e-3 &&
         length_of(x - point_between(a, b, weights, share), weights) < 5e-3 * length + 1e-6;
}

double Curve::round_off(const Station& station) const {
  double greatest = 0;
  for (const Complex root : station.roots) greatest = std::max(greatest, std::abs(root));
  return 1e-13 * greatest;
}

void Curve::name(Station& station, bool turns) {
  station.bifurcation = turns ? "fold" : "branch-point";
  if (std::abs(station.crossing.imag()) >
      1e3 * std::abs(station.crossing.real()) + 1e6 * round_off(station))
    station.bifurcation = "hopf";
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
    if (length > 2e-8) continue;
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

Station Curve::station_at(const Column& x, const Column& tangent) {
  Station station = describe(x);
  station.value = x[x.size() - 1];
  station.unknowns = x;
  station.tangent = tangent;
  station.is_stable = !station.roots.empty() && station.roots[0].real() < -round_off(station);
  return station;
}

std::size_t Curve::growing_roots(const Station& station) const {
  const double least = round_off(station);
  return std::count_if(station.roots.begin(), station.roots.end(),
                       [&](Complex root) { return root.real() > least; });
}

}  // namespace ecotone
