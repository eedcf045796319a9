#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/reading.hpp"
#include "expression/lexer.hpp"

namespace ecotone {
namespace {

std::optional<std::vector<double>> place_of_a_probe(const Reading& reading, const Entry& entry) {
  const std::vector<Axis>& axes = reading.problem.grid.axes;
  const std::vector<const Entry*> items = items_of(entry);
  if (items.size() != axes.size() || entry.kind == Entry::Kind::table) {
    reading.diagnostics.error(entry.origin,
                              fmt::format("{} needs a place; write {} = {}", entry.path, entry.key,
                                          axes.size() == 1 ? "10" : "[10, 20], for x and y"));
    return std::nullopt;
  }
  std::vector<double> place;
  for (const Axis& axis : axes) {
    const Entry& item = *items[place.size()];
    const std::optional<double> value = reading.expressions.number(item);
    if (!value) return std::nullopt;
    if (*value < axis.lower || *value > axis.upper) {
      reading.diagnostics.error(item.origin,
                                fmt::format("{} lies outside the domain; keep its {} from {} to {}",
                                            entry.path, axis.name, axis.lower, axis.upper));
      return std::nullopt;
    }
    place.push_back(*value);
  }
  return place;
}

}  // namespace

Probe probe_at(const Problem& problem, std::span<const double> place) {
  const Layout layout(problem.grid);
  Probe probe;
  double sum = 0;
  for (unsigned corner = 0; corner < 1U << place.size(); ++corner) {
    Cell cell;
    double share = 1;
    for (std::size_t i = 0; i < place.size(); ++i) {
      const Axis& axis = problem.grid.axes[i];
      const double index = std::clamp((place[i] - axis.lower) / axis.spacing() - 0.5, 0.0,
                                      static_cast<double>(axis.cells - 1));
      const double own = std::floor(index) + (corner >> i & 1U);
      share *= 1 - std::abs(index - own);
      cell = cell.with(i, static_cast<std::size_t>(own));
    }
    const double* habitat = problem.habitat();
    if (share == 0 || (habitat != nullptr && habitat[layout.offset(cell)] == 0)) continue;
    probe.cells.emplace_back(layout.offset(cell), share);
    sum += share;
  }
  for (auto& [offset, share] : probe.cells) share /= sum;
  return probe;
}

std::vector<Probe> read_probes(const Reading& reading, bool has_grid) {
  const Entry& section = reading.section("probes");
  std::vector<Probe> probes;
  if (reading.problem.grid.axes.empty() && !section.items.empty()) {
    reading.diagnostics.warn(section.key_origin,
                             {code::no_effect, "[probes] have no effect without a [domain]"});
    return probes;
  }
  for (const Entry& entry : section.items) {
    if (!is_valid_name(entry.key)) {
      reading.diagnostics.error(
          entry.key_origin,
          fmt::format(
              "'{}' cannot name a probe; use letters, digits and _, and begin with a letter",
              entry.key));
    }
    const auto place = has_grid ? place_of_a_probe(reading, entry) : std::nullopt;
    if (!place) continue;
    probes.push_back({entry.key, probe_at(reading.problem, *place).cells});
    if (probes.back().cells.empty())
      reading.diagnostics.error(
          entry.origin, fmt::format("{} lies outside the habitat; move it inside", entry.path));
  }
  return probes;
}

}  // namespace ecotone
