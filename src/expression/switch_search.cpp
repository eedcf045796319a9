#include "expression/switch_search.hpp"

#include "expression/derivative.hpp"
#include "support/roots.hpp"

namespace ecotone {

SwitchSearch::SwitchSearch(Graph& graph, const Switch& sought, Node variable)
    : switch_(sought),
      points_(graph, graph.symbols_after({variable}, sought.gap), {sought.gap}),
      gaps_(graph, {variable}, {sought.gap}),
      slopes_(graph, {variable}, differentiate(graph, {sought.gap}, variable)) {}

void SwitchSearch::bind(const SymbolValues& values) {
  points_.bind(values);
  gaps_.bind(values);
  slopes_.bind(values);
  stride_ = HUGE_VAL;
}

double SwitchSearch::gap_at(double value) {
  points_.input(0)[0] = value;
  points_.evaluate();
  return points_.output(0)[0];
}

bool SwitchSearch::is_one_branch(Interval gap) const {
  return (std::isfinite(gap.width()) || !switch_.driver) &&
         switch_.branch(gap.low) == switch_.branch(gap.high);
}

bool SwitchSearch::may_change(double from, double to) {
  gaps_.input(0) = {from, to};
  gaps_.evaluate();
  return !is_one_branch(gaps_.output(0));
}

// The ends have one branch. Where the gap names its variable twice, bounds on its slope are closer
// than those on itself.
bool SwitchSearch::keeps_its_branch(double from, double to) {
  if (!may_change(from, to)) return true;
  if (gaps_.may_jump()) return false;
  slopes_.input(0) = {from, to};
  slopes_.evaluate();
  const Interval slope = slopes_.output(0);
  if (slope.low >= 0 || slope.high <= 0) return true;
  const double middle = gap_at(from + (to - from) / 2);
  const double reach = slope.magnitude() * (to - from) / 2;
  return std::isfinite(reach) && is_one_branch({middle - reach, middle + reach});
}

std::optional<double> SwitchSearch::next_change(double from, double to) {
  constexpr double first_resolution = 1e-13;
  const double origin = from;
  const double branch = switch_.branch(gap_at(from));
  const auto has_that_branch = [&](double value) {
    return switch_.branch(gap_at(value)) == branch;
  };
  std::optional<double> change;
  double stride = std::min(1.5 * stride_, to - from);
  double resolution = 0;
  while (from < to) {
    const double ahead = std::min(from + stride, to);
    if (!has_that_branch(ahead)) {
      change = bisect(has_that_branch, from, ahead);
      to = std::nextafter(*change, 0.0);
      stride = to - from;
    } else if (keeps_its_branch(from, ahead)) {
      from = ahead;
      resolution /= 2;
      stride = std::max(2 * stride, first_resolution * from);
    } else if (stride <= std::max(resolution, first_resolution * (from > 0 ? from : 1e-9 * to))) {
      // The gap touches the edge of its branch. Where it stays there, the pace must quicken.
      from = ahead;
      stride = resolution = std::max(2 * stride, first_resolution * from);
    } else {
      stride = (ahead - from) / 2;
    }
  }
  if (change) stride_ = std::max(*change - origin, stride_ < HUGE_VAL ? stride_ / 2 : 0);
  return change;
}

}  // namespace ecotone
