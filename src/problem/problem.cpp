#include "problem/problem.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "convolution/convolution.hpp"
#include "problem/fourth_order.hpp"
#include "support/text.hpp"

namespace ecotone {

namespace {

double to_digits_of(double value, double greatest) {
  constexpr double digits = 15;
  const double lost = std::floor(std::log10(std::max(greatest, std::abs(value)))) -
                      std::floor(std::log10(std::abs(value)));
  return lost < digits ? to_decimal(value, static_cast<int>(digits - lost)) : 0;
}

}  // namespace

double Problem::date_of(double time) const {
  if (start_date == 0 || time == 0 || !std::isfinite(time)) return start_date + time;
  return to_digits_of(start_date + time, std::abs(start_date));
}

double Problem::time_of(double date) const {
  if (start_date == 0 || !std::isfinite(date)) return date;
  return to_digits_of(date - start_date, std::max(std::abs(start_date), std::abs(date)));
}

// Round-off blurs a switch for longer the more slowly its condition is passed.
double Problem::nudge(double time, double dt) const {
  constexpr double of_the_time = 2e-14;
  constexpr double of_the_step = 1e-11;
  return of_the_time * (time + std::abs(start_date)) +
         (switch_times->empty() ? 0 : of_the_step * dt);
}

const Movement& Problem::first_mover() const {
  const auto found = std::ranges::find_if(movements, &Movement::moves);
  return found != movements.end() ? *found : movements.front();
}

Nodes Problem::event_formulas() const {
  Nodes formulas;
  for (const Event& event : events) {
    if (event.condition) formulas.push_back(*event.condition);
    for (const Event::Change& change : event.changes) formulas.push_back(change.formula);
  }
  return formulas;
}

const double* Problem::habitat() const {
  const auto found = std::find(model.maps.begin(), model.maps.end(), model.habitat);
  return found == model.maps.end() ? nullptr : (*maps[found - model.maps.begin()])[0];
}

bool Problem::is_periodic(std::size_t axis) const {
  return std::ranges::any_of(movements, [&](const Movement& movement) {
    return !movement.ends.empty() && movement.is_periodic(axis);
  });
}

double Problem::habitat_area() const {
  const auto found = std::find(model.maps.begin(), model.maps.end(), model.habitat);
  if (found != model.maps.end())
    return integrate(*maps[found - model.maps.begin()], grid, 1).front();
  if (!grid.is_radial()) return grid.cell_volume() * static_cast<double>(grid.cells());
  return Grid{{{"", grid.axes[0].lower, grid.axes[0].upper, 1}}, grid.geometry}.cell_volume({});
}

Nodes Problem::movement_formulas() const {
  Nodes formulas;
  for (const Movement& movement : movements) formulas = joined(formulas, movement.formulas());
  return formulas;
}

std::size_t Problem::reach() const {
  const Graph& graph = model.graph;
  const auto reach_of = [&](const Nodes& roots) {
    std::map<Node, std::size_t> reaches;
    std::size_t greatest = 0;
    for (const Node node : graph.nonlocal_parts_of(roots)) {
      const auto& [op, slots, value] = graph[node];
      std::size_t& own = reaches[node];
      if (op == Op::total) continue;
      for (const Node inner : graph.nonlocal_parts_of({slots[0]}))
        own = std::max(own, reaches.at(inner));
      const auto kernel = static_cast<std::size_t>(value);
      own += op == Op::convolve && kernel < convolutions.size()
                 ? convolutions[kernel]->weights().reach(0)
                 : 1;
      greatest = std::max(greatest, own);
    }
    return greatest;
  };
  std::size_t cells = std::max<std::size_t>(reach_of(model.equations()), 1);
  for (const Movement& movement : movements) {
    const std::size_t of_the_flux =
        movement.is_fourth_order ? fourth_order::reach : (movement.is_carried() ? 2 : 1);
    cells = std::max(cells, of_the_flux + reach_of(movement.formulas()));
  }
  return cells;
}

bool have_the_same_habitat(const Problem& a, const Problem& b) {
  if (a.habitat() == nullptr || b.habitat() == nullptr) return a.habitat() == b.habitat();
  return std::equal(a.habitat(), a.habitat() + Layout(a.grid).field_size, b.habitat());
}

bool Problem::has_noise_in_each_cell() const {
  return std::ranges::any_of(movements, [](const Movement& movement) {
    return movement.noise && !movement.noise->is_shared;
  });
}

bool Problem::has_noise() const {
  return std::any_of(movements.begin(), movements.end(),
                     [](const Movement& movement) { return movement.noise.has_value(); });
}

}  // namespace ecotone
