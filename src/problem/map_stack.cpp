#include "problem/map_stack.hpp"

namespace ecotone {

const StackLayers::Layer& StackLayers::operator[](std::size_t index) const {
  if (!kept.empty()) return kept[index];
  return in_use.at(static_cast<double>(index), [&](double /*index*/) { return read(index); });
}

MapStack::MapStack(Timeline timeline, bool is_held, const Grid& grid,
                   std::shared_ptr<const StackLayers> layers)
    : timeline_(std::move(timeline)),
      is_held_(is_held),
      finder_(grid),
      spacing_(grid.axes[0].spacing()),
      right_side_(grid.axes[0].upper),
      layers_(std::move(layers)) {
  constexpr double share_of_a_cell = 1e-6;
  for (std::size_t axis = 0; axis < grid.axes.size(); ++axis)
    hair_[axis] = share_of_a_cell * grid.axes[axis].spacing();
}

MapStack::Blend MapStack::blend_at(double date) const {
  const std::vector<double>& times = timeline_.times();
  const auto [cycles, row, elapsed] = timeline_.position_of(date);
  const double* first = (*layers_)[row].data();
  if (is_held_ || row + 1 == times.size()) return {first, first};
  const double rate = 1 / (times[row + 1] - times[row]);
  return {first, (*layers_)[(row + 1) % layers_->count].data(), std::min(elapsed * rate, 1.0),
          rate};
}

std::array<std::size_t, 2> MapStack::corners_of(Interval x, Interval y, double hairs) const {
  const std::array margin{hairs * hair_[0], hairs * hair_[1]};
  return {finder_.nearest_to(x.low - margin[0], y.low - margin[1]).first,
          finder_.nearest_to(x.high + margin[0], y.high + margin[1]).first};
}

double MapStack::at(double date, double x, double y) const {
  double value = 0;
  fill({&date, &x, &y}, 1, &value);
  return value;
}

void MapStack::fill(const std::array<const double*, 3>& points, std::size_t count,
                    double* values) const {
  const auto [dates, xs, ys] = points;
  Blend blend;
  std::size_t cell = 0;
  bool is_at_the_centre = false;
  for (std::size_t i = 0; i < count; ++i) {
    if (i == 0 || dates[i] != dates[i - 1]) blend = blend_at(dates[i]);
    // Most points are the centres of one row, in order.
    if (i > 0 && is_at_the_centre && ys[i] == ys[i - 1] && xs[i] < right_side_ &&
        std::abs(xs[i] - xs[i - 1] - spacing_) < hair_[0]) {
      values[i] = blend.in(++cell);
      continue;
    }
    std::tie(cell, is_at_the_centre) = finder_.nearest_to(xs[i], ys[i]);
    if (is_at_the_centre) {
      values[i] = blend.in(cell);
      continue;
    }
    const auto [before, after] = corners_of(Interval::at(xs[i]), Interval::at(ys[i]), 1);
    values[i] = (blend.in(before) + blend.in(after)) / 2;
  }
}

double MapStack::slope_at(double date, double x, double y) const {
  const Blend blend = blend_at(date);
  const std::size_t cell = finder_.nearest_to(x, y).first;
  return blend.rate * (blend.next[cell] - blend.first[cell]);
}

Interval MapStack::bounds(Interval dates, Interval x, Interval y) const {
  const auto [cell, last_cell] = corners_of(x, y, -1);
  const double pieces = piece_at(dates.high) - piece_at(dates.low);
  if (cell != last_cell || !(pieces <= 1)) return layers_->extremes;
  const double first = blend_at(dates.low).in(cell);
  const Blend last = blend_at(dates.high);
  const Interval at_the_ends = Interval::between(first, last.in(cell));
  return pieces == 0 ? at_the_ends : at_the_ends.hull(Interval::at(last.first[cell]));
}

std::array<double, 2> MapStack::span() const {
  if (timeline_.is_periodic()) return Driver::span();
  const std::vector<double>& times = timeline_.times();
  const double last_span = is_held_ && times.size() > 1 ? times.back() - times.end()[-2] : 0;
  return {times.front(), times.back() + last_span};
}

}  // namespace ecotone
