#include <algorithm>
#include <cmath>
#include <set>

#include "raster/formats.hpp"

namespace ecotone {
namespace {

// The axis whose centres are among those coordinates.
std::optional<Axis> axis_through(const std::set<double>& coordinates) {
  constexpr double slack = 0.05;  // It is a fraction of a step.
  constexpr double most_cells = 1e6;
  if (coordinates.size() < 2) return std::nullopt;
  double least_step = HUGE_VAL;
  for (auto next = std::next(coordinates.begin()); next != coordinates.end(); ++next)
    least_step = std::min(least_step, *next - *std::prev(next));
  double steps = 0;
  for (auto next = std::next(coordinates.begin()); next != coordinates.end(); ++next)
    steps += std::round((*next - *std::prev(next)) / least_step);
  const double first = *coordinates.begin();
  const double step = (*coordinates.rbegin() - first) / steps;
  const bool is_even = std::ranges::all_of(coordinates, [&](double value) {
    return std::abs(std::remainder(value - first, step)) < slack * step;
  });
  if (!is_even || steps > most_cells) return std::nullopt;
  return Axis{"", first - step / 2, *coordinates.rbegin() + step / 2,
              static_cast<std::size_t>(steps) + 1};
}

}  // namespace

std::optional<Raster> raster_of_points(const Raster& table, bool may_have_gaps) {
  constexpr std::size_t fewest_points = 6;
  constexpr std::size_t sparsest = 100;
  if (table.columns != 3 || (!may_have_gaps && table.rows < fewest_points)) return std::nullopt;
  std::array<std::set<double>, 2> coordinates;
  for (std::size_t k = 0; k < 2 * table.rows; ++k) {
    const double value = table.values[k / 2 * 3 + k % 2];
    if (std::isnan(value)) return std::nullopt;
    coordinates[k % 2].insert(value);
  }
  const std::optional<Axis> x = axis_through(coordinates[0]);
  const std::optional<Axis> y = axis_through(coordinates[1]);
  if (!x || !y || x->cells * y->cells > (may_have_gaps ? sparsest : 1) * table.rows)
    return std::nullopt;
  Raster raster(x->cells, y->cells);
  std::ranges::fill(raster.values, NAN);
  std::vector<bool> is_given(raster.values.size());
  for (std::size_t k = 0; k < table.rows; ++k) {
    const auto column = static_cast<std::size_t>((table.values[3 * k] - x->lower) / x->spacing());
    const auto row = static_cast<std::size_t>((table.values[3 * k + 1] - y->lower) / y->spacing());
    if (is_given[row * x->cells + column]) return std::nullopt;
    is_given[row * x->cells + column] = true;
    raster.values[row * x->cells + column] = table.values[3 * k + 2];
  }
  raster.starts_north = false;
  raster.place = {{{{x->lower, x->upper}, {y->lower, y->upper}}}};
  return raster;
}

}  // namespace ecotone
