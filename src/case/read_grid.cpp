// The axes of [domain].
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "case/reading.hpp"
#include "problem/start.hpp"

namespace ecotone {
namespace {

const Words axis_names{"x", "y"};

constexpr double most_cells_on_an_axis = 1e9;

bool read_extent(const Reading& reading, Axis& axis) {
  const Entry* entry = reading.required(reading.section("domain"), axis.name, "[0, 100]");
  if (entry == nullptr) return false;
  if (entry->kind != Entry::Kind::list || entry->items.size() != 2) {
    reading.diagnostics.error(
        entry->origin,
        fmt::format("{} must give the two ends; write {} = [0, 100]", entry->path, axis.name));
    return false;
  }
  auto& [first, last] = reading.problem.extents.emplace_back();
  const auto lower = reading.expressions.number(entry->items[0], &first);
  const auto upper = reading.expressions.number(entry->items[1], &last);
  if (!lower || !upper) return false;
  axis.lower = *lower;
  axis.upper = *upper;
  if (reading.problem.grid.is_radial() && *lower < 0) {
    reading.diagnostics.error(
        entry->origin, fmt::format("{} is the radius, so it cannot begin at {}; write x = [0, {}]",
                                   entry->path, *lower, *upper));
    return false;
  }
  // The square of a cell's width must be a number too.
  constexpr double longest = 1e100;
  if (*upper - *lower > 1 / longest && *upper - *lower < longest) return true;
  reading.diagnostics.error(
      entry->origin,
      fmt::format("{} runs from {} to {}; {}", entry->path, *lower, *upper,
                  *upper > *lower ? "use other units"
                                  : "put the lower end first, and a higher one second"));
  return false;
}

// A count for each axis, and 1 beyond those.
std::optional<std::array<std::size_t, 2>> read_counts(const Reading& reading, const Entry& entry) {
  const std::size_t axes = reading.problem.grid.axes.size();
  const auto fail = [&](const Entry& place, const std::string& message) {
    reading.diagnostics.error(place.origin, entry.path + message);
    return std::nullopt;
  };
  const auto items = items_of(entry);
  if (items.size() != axes) {
    return fail(
        entry,
        fmt::format(" needs one count for each axis, and the domain has {}; write {} = {}{}",
                    axes == 1 ? "only x" : "x and y", entry.key, axes == 1 ? "[400]" : "[200, 200]",
                    items.size() == 2 ? ", or add y = [0, 100]" : ""));
  }
  std::array<std::size_t, 2> counts{1, 1};
  for (std::size_t i = 0; i < axes; ++i) {
    const auto count = reading.expressions.number(*items[i]);
    if (!count) return std::nullopt;
    const double whole = std::round(*count);
    constexpr double count_round_off = 1e-12;
    if (whole < 1 || std::abs(*count - whole) > count_round_off * whole)
      return fail(*items[i], fmt::format(" has {}; make it a whole number, 1 or more", *count));
    if (whole > most_cells_on_an_axis) {
      return fail(*items[i],
                  fmt::format(" has {}, which is too large for memory; use fewer cells", *count));
    }
    counts[i] = static_cast<std::size_t>(whole);
  }
  return counts;
}

bool read_cells(const Reading& reading) {
  std::vector<Axis>& axes = reading.problem.grid.axes;
  const Entry* entry = reading.required(reading.section("domain"), "cells",
                                        axes.size() == 1 ? "[400]" : "[200, 200]");
  const auto counts = entry != nullptr ? read_counts(reading, *entry) : std::nullopt;
  for (std::size_t i = 0; counts && i < axes.size(); ++i) axes[i].cells = (*counts)[i];
  return counts.has_value();
}

// Cells of exactly that side. They start from the map's north-western corner, or from a crop's, and
// a crop without domain.cell keeps the map's own cells.
bool lay_cells(const Reading& reading, const Entry& cause, std::size_t index, double side,
               const std::optional<Site>& site) {
  constexpr double round_off = 1e-6;
  Axis& axis = reading.problem.grid.axes[index];
  if (site && cause.key == "map") {
    const double origin = site->place.ends[index][index];
    axis.lower = origin + side * std::floor((axis.lower - origin) / side + round_off);
    axis.upper = origin + side * std::ceil((axis.upper - origin) / side - round_off);
  }
  const double exact = axis.length() / side;
  const double count = std::max(std::ceil(exact - round_off), 1.0);
  if (count > most_cells_on_an_axis || (!site && count - exact > round_off)) {
    reading.diagnostics.error(
        cause.origin,
        fmt::format(
            "{} makes {:.6g} cells along {}; {}", cause.path, exact, axis.name,
            exact > most_cells_on_an_axis ? "raise domain.cell" : "let it divide the length"));
    return false;
  }
  axis.cells = static_cast<std::size_t>(count);
  if (count - exact > round_off && index == 0) axis.upper = axis.lower + count * side;
  if (count - exact > round_off && index == 1) axis.lower = axis.upper - count * side;
  return true;
}

bool read_spacing(const Reading& reading, const std::optional<Site>& site) {
  const Entry& domain = reading.section("domain");
  const Entry* cell = domain.find("cell");
  if (cell != nullptr && domain.find("cells") != nullptr) {
    reading.diagnostics.error(cell->origin,
                              "domain.cell and domain.cells say the same; remove one");
    return false;
  }
  if (cell == nullptr && (!site || domain.find("cells") != nullptr)) return read_cells(reading);
  if (cell == nullptr && site->spacing[0] == 0) {
    reading.diagnostics.error(
        domain.find("map")->origin,
        "polygons have no cells of their own; add one's side, as in domain.cell = 100");
    return false;
  }
  const std::optional<double> side =
      cell != nullptr ? reading.expressions.positive_number(*cell) : 0;
  for (std::size_t index = 0; index < reading.problem.grid.axes.size(); ++index) {
    const double own = cell != nullptr || !site ? side.value_or(0) : site->spacing[index];
    if (own == 0 ||
        !lay_cells(reading, cell != nullptr ? *cell : *domain.find("map"), index, own, site))
      return false;
  }
  return true;
}

// It is a formula of the parameters, or empty where it has an error of its own.
std::string side_of_a_cell(const Entry& domain, std::size_t axis, const std::optional<Site>& site) {
  const Entry* cells = domain.find("cells");
  if (cells == nullptr && domain.find("cell") != nullptr) return domain.find("cell")->text;
  if (cells == nullptr) return site ? fmt::format("{}", site->spacing[axis]) : "";
  if (items_of(*cells).size() <= axis) return "";
  const std::string& count = items_of(*cells)[axis]->text;
  const Entry* ends = domain.find(axis_names[axis]);
  if (ends == nullptr && site)
    return fmt::format("{}/({})", site->place.ends[axis][1] - site->place.ends[axis][0], count);
  if (ends == nullptr || ends->items.size() != 2) return "";
  return fmt::format("(({}) - ({}))/({})", ends->items[1].text, ends->items[0].text, count);
}

}  // namespace

void declare_axes(const Entry& root, Problem& problem) {
  const Entry& domain = *root.find("domain");
  if (domain.items.empty()) return;
  for (const std::string& name : axis_names) {
    if (name != "x" && domain.find(name) == nullptr && domain.find("map") == nullptr) break;
    problem.grid.axes.push_back({name});
    problem.model.position.push_back(problem.model.graph.symbol());
  }
}

bool stand_in_for_cells(Entry& root, std::size_t axes, bool are_used) {
  Entry& domain = root.at("domain");
  if (const Entry* cells = domain.find("cells"); cells != nullptr && cells->text == "auto")
    domain.erase("cells");
  const auto is_given = [&](const char* key) { return domain.find(key) != nullptr; };
  if (axes == 0 || is_given("cells") || is_given("cell") || is_given("map")) return false;
  const int count = are_used ? (axes == 1 ? 1000 : 100) : 100'000;
  Entry cells{.kind = Entry::Kind::number,
              .key = "cells",
              .path = "domain.cells",
              .text = std::to_string(count),
              .number = static_cast<double>(count),
              .key_origin = domain.key_origin,
              .origin = domain.key_origin};
  cells.items = std::vector(axes, cells);
  cells.kind = Entry::Kind::list;
  domain.items.push_back(std::move(cells));
  return true;
}

void read_random_cells(const Reading& reading) {
  const Entry* entry = reading.section("domain").find("random_cells");
  if (entry == nullptr) return;
  if (const auto counts = read_counts(reading, *entry)) set_random_cells(reading.problem, *counts);
}

void read_geometry(const Reading& reading) {
  const Entry* entry = reading.section("domain").find("geometry");
  if (entry == nullptr) return;
  Grid& grid = reading.problem.grid;
  grid.geometry = entry->text == "disk"
                      ? Geometry::disc
                      : static_cast<Geometry>(
                            reading.word(entry, {geometry_names.begin(), geometry_names.end()}));
  if (!grid.is_radial() || grid.axes.size() == 1) return;
  grid.geometry = Geometry::flat;
  reading.diagnostics.error(entry->origin,
                            fmt::format("a {} is followed along its radius, x; remove domain.y, or "
                                        "use a round domain.habitat in place of domain.geometry",
                                        entry->text));
}

void imply_cell_sides(const Reading& reading) {
  const Entry& domain = reading.section("domain");
  for (std::size_t axis = 0; axis < reading.problem.grid.axes.size(); ++axis) {
    const std::string name = "d" + axis_names[axis];
    const std::string side = side_of_a_cell(domain, axis, reading.site);
    const Entry* ends = domain.find(axis_names[axis]);
    const Entry& cause = ends != nullptr ? *ends : domain.items.front();
    if (side.empty()) continue;
    reading.expressions.imply({.kind = Entry::Kind::text,
                               .key = name,
                               .path = name,
                               .text = side,
                               .key_origin = cause.key_origin,
                               .origin = cause.origin});
  }
}

bool read_grid(const Reading& reading) {
  Problem& problem = reading.problem;
  const Entry& domain = reading.section("domain");
  const std::optional<Site>& site = reading.site;
  if (!site && domain.find("crs") != nullptr)
    reading.diagnostics.error(domain.find("crs")->origin,
                              "domain.crs projects a map; add domain.map");
  bool has_grid = true;
  for (std::size_t index = 0; index < problem.grid.axes.size(); ++index) {
    Axis& axis = problem.grid.axes[index];
    if (site && domain.find(axis.name) == nullptr) {
      std::tie(axis.lower, axis.upper) = std::tuple_cat(site->place.ends[index]);
    } else {
      has_grid = read_extent(reading, axis) && has_grid;
    }
  }
  if (problem.grid.axes.empty()) return true;
  if (!read_spacing(reading, site) || !has_grid) return false;
  if (!site) return true;
  problem.grid.crs = site->place.crs;
  warn_of_distortion(reading);
  problem.extents.clear();
  for (const Axis& axis : problem.grid.axes)
    problem.extents.push_back(
        {problem.model.graph.constant(axis.lower), problem.model.graph.constant(axis.upper)});
  return true;
}

}  // namespace ecotone
