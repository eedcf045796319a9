#include <fmt/format.h>

#include <map>
#include <utility>

#include "case/format.hpp"
#include "case/reading.hpp"
#include "expression/term.hpp"
#include "operator/open_boundary.hpp"
#include "problem/shore_length.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::size_t shore_side = 4;
const Words side_names{"left", "right", "bottom", "top", "shore"};
const Words side_keys = joined({"all"}, side_names);

struct Condition {
  Boundary boundary;
  const Entry* entry = nullptr;
};

using Conditions = std::map<const Entry*, Boundary>;

bool is_one_condition(const Entry& entry) {
  return entry.kind != Entry::Kind::table || entry.find("value") != nullptr ||
         entry.find("inflow") != nullptr;
}

const Entry* own_table_of(const Reading& reading, const std::string& species) {
  return contains(side_keys, species) ? nullptr : reading.section("boundary").find(species);
}

Boundary read_boundary(const Reading& reading, const Entry& entry) {
  const Node zero = reading.problem.model.graph.constant(0);
  if (entry.text == "zero-flux") return {};
  if (entry.text == "periodic") return {Boundary::Kind::periodic};
  if (entry.text == "outflow") return {Boundary::Kind::outflow};
  if (entry.text == "absorbing") return {Boundary::Kind::fixed_value, zero};
  if (entry.items.size() == 1 && entry.kind == Entry::Kind::table && is_one_condition(entry)) {
    const Allowed allowed{.state = entry.items[0].key == "inflow",
                          .time = true,
                          .place = true,
                          .totals = true,
                          .remedy =
                              "a fixed value can use the solution only within total(...); for "
                              "a Robin boundary write {inflow = \"-2*u\"}"};
    return {entry.items[0].key == "value" ? Boundary::Kind::fixed_value : Boundary::Kind::inflow,
            reading.read_movement(entry.items[0], allowed).value_or(zero)};
  }
  std::string remedy =
      R"(write "zero-flux", "absorbing", "periodic", "outflow", {value = 1} or {inflow = 1})";
  if (entry.kind == Entry::Kind::text) remedy = suggest(entry.text, boundary_words, remedy);
  reading.diagnostics.error(entry.origin,
                            fmt::format("unknown kind of boundary in {}; {}", entry.path, remedy));
  return {};
}

void check_side(const Reading& reading, const Entry& entry) {
  if (reading.problem.grid.axes.size() == 1 && (entry.key == "bottom" || entry.key == "top")) {
    reading.diagnostics.error(
        entry.key_origin,
        fmt::format("{} needs a y axis; a line has only 'left' and 'right'", entry.path));
  }
  if (entry.key != "shore") return;
  if (entry.text == "periodic") {
    reading.diagnostics.error(
        entry.origin,
        fmt::format(
            R"({} cannot be periodic, since a shore has no opposite side; write "zero-flux" or "absorbing")",
            entry.path));
  } else if (reading.section("domain").find("habitat") == nullptr &&
             reading.section("maps").items.empty()) {
    reading.diagnostics.warn(
        entry.key_origin,
        {code::no_effect, fmt::format("{} has no effect without domain.habitat", entry.path)});
  }
}

// `other_keys` may stand in `table` too, and are left to the caller.
Conditions read_conditions(const Reading& reading, const Entry& table, const Words& other_keys) {
  Conditions conditions;
  for (const Entry& entry : table.items) {
    if (contains(side_keys, entry.key)) {
      conditions[&entry] = read_boundary(reading, entry);
      check_side(reading, entry);
    } else if (!contains(other_keys, entry.key)) {
      const Words known = joined(side_keys, other_keys);
      reading.diagnostics.error(
          entry.key_origin,
          fmt::format("unknown key '{}'; {}", entry.path,
                      suggest(entry.key, known, "use " + list_words(known, "or"))));
    }
  }
  return conditions;
}

// There is a condition for each of `side_names`.
std::vector<Condition> conditions_of(const Reading& reading, std::size_t variable,
                                     Conditions known) {
  const std::string& name = reading.problem.model.variables[variable].name;
  if (const Entry* table = own_table_of(reading, name)) {
    known.merge(is_one_condition(*table) ? Conditions{{table, read_boundary(reading, *table)}}
                                         : read_conditions(reading, *table, {}));
    if (!reading.problem.movements[variable].moves() && reading.section("kernels").items.empty() &&
        !reading.problem.grid.axes.empty()) {
      reading.diagnostics.warn(
          table->key_origin,
          {code::no_effect,
           fmt::format("{} has no effect, since {} does not move", table->path, name)});
    }
  }
  std::vector<Condition> sides(side_names.size());
  for (std::size_t side = 0; side < sides.size(); ++side) {
    if (const Entry* entry = condition_on(reading, name, side))
      sides[side] = {known.at(entry), entry};
  }
  if (sides[shore_side].boundary.kind == Boundary::Kind::periodic) sides[shore_side] = {};
  return sides;
}

// False after an error.
bool check_periodic_pairs(const Reading& reading, const Variable& variable,
                          const std::vector<Condition>& sides) {
  for (std::size_t side = 0; side < 2 * reading.problem.grid.axes.size(); ++side) {
    if (sides[side].boundary.kind != Boundary::Kind::periodic ||
        sides[side ^ 1U].boundary.kind == Boundary::Kind::periodic)
      continue;
    reading.diagnostics.error(
        sides[side].entry->origin,
        fmt::format(
            "{} makes the {} periodic for {}, but not the {}; make both periodic, or neither",
            sides[side].entry->path, side_names[side], variable.name, side_names[side ^ 1U]));
    return false;
  }
  return true;
}

// The centre is no side. The result is false after an error.
bool fit_to_the_radius(const Reading& reading, std::vector<Condition>& sides) {
  const Grid& grid = reading.problem.grid;
  if (!grid.is_radial()) return true;
  const bool has_a_centre = grid.axes[0].lower == 0;
  const auto& [boundary, entry] = sides[0];
  if (boundary.kind == Boundary::Kind::periodic) {
    reading.diagnostics.error(
        entry->origin,
        fmt::format("{} cannot be periodic along a radius; write \"zero-flux\" or \"absorbing\"",
                    entry->path));
    return false;
  }
  if (has_a_centre && boundary.is_open() && entry->key == "left") {
    reading.diagnostics.error(
        entry->origin, fmt::format("{} is the centre, which nothing crosses; remove it, or let x "
                                   "begin above 0 for a ring or a shell",
                                   entry->path));
    return false;
  }
  if (has_a_centre) sides[0] = {};
  return true;
}

// The result is false after an error.
bool check_inflows(const Reading& reading, std::size_t index, const std::vector<Condition>& sides) {
  const Movement& movement = reading.problem.movements[index];
  const auto inflow = std::ranges::find(sides, Boundary::Kind::inflow,
                                        [](const Condition& side) { return side.boundary.kind; });
  // Beside a flux, a first derivative needs no condition of its own.
  if (inflow == sides.end() || movement.derivative_order <= (movement.has_a_flux() ? 1 : 0))
    return true;
  reading.diagnostics.error(
      inflow->entry->origin,
      fmt::format("{0} gives {1} an inflow, but a laplacian(), ddx() or ddy() in its rate is not a "
                  "flux; use a fixed value, or give that term in [diffusion] or [drift]",
                  inflow->entry->path, reading.problem.model.variables[index].name));
  return false;
}

// The values are checked at t = 0. The result is false after an error.
bool check_boundary_values(const Reading& reading, std::size_t index,
                           const std::vector<Condition>& sides) {
  const Problem& problem = reading.problem;
  const Model& model = problem.model;
  for (const Faces& faces : open_faces(problem, problem.movements[index])) {
    const std::size_t side = faces.is_shore ? shore_side : 2 * faces.axis + faces.side;
    const auto& [boundary, entry] = sides[side];
    if (!has_a_known_value(model, boundary)) continue;
    const Variable& variable = model.variables[index];
    BoundaryKernel kernel(problem, faces, model.graph, {boundary.value});
    SymbolValues values = model.bound_parameters();
    values.set(model.time, 0);
    kernel.evaluate(values);
    const auto value = impossible_boundary_value(variable, boundary, kernel.output(0));
    if (!value) continue;
    reading.diagnostics.error(entry->origin,
                              fmt::format("{} gives {} the value {:.3g} on the {}; make it {}",
                                          entry->path, variable.name, *value, side_names[side],
                                          possible_boundary_values(variable, boundary)));
    return false;
  }
  return true;
}

// Without domain.shore, an inflow that is given is per unit of the staircase, and one that depends
// on the densities is per unit of the curve.
void scale_inflows_to_the_shore(const Reading& reading, bool has_grid) {
  constexpr double worth_a_word = 1.01;
  Problem& problem = reading.problem;
  Model& model = problem.model;
  const Entry* choice = reading.section("domain").find("shore");
  if (reading.word(choice, {"curve", "staircase"}) == 1 || !has_grid ||
      problem.habitat() == nullptr || problem.grid.axes.size() < 2)
    return;
  std::optional<ShoreLength> length;
  std::optional<Node> factor;
  for (std::size_t i = 0; i < problem.movements.size(); ++i) {
    Boundary& shore = problem.movements[i].shore;
    if (shore.kind != Boundary::Kind::inflow || model.graph.constant_value(shore.value) == 0.0)
      continue;
    if (!length) length = measure_the_shore(problem.grid, problem.habitat());
    const double excess = length->of_the_staircase / length->of_the_curve;
    if (excess == 1) return;
    if (choice != nullptr || !model.variables_in(shore.value).empty()) {
      if (!factor) factor = model.maps.emplace_back(model.graph.symbol());
      shore.value = (Term{&model.graph, *factor} * Term{&model.graph, shore.value}).node;
    } else if (excess > worth_a_word) {
      const Entry& entry = *condition_on(reading, model.variables[i].name, shore_side);
      reading.diagnostics.warn(
          entry.origin,
          {code::shore_staircase,
           fmt::format("{} is per unit of the shore's staircase of cells, which is {:.0f}% longer "
                       "than its curve; set domain.shore = \"curve\" or \"staircase\"",
                       entry.path, 100 * (excess - 1)),
           {{"domain.shore", "curve"}}});
    }
  }
  if (factor && length)
    problem.maps.push_back(std::make_shared<Fields>(std::move(length->per_staircase)));
}

}  // namespace

// The most particular setting wins.
const Entry* condition_on(const Reading& reading, const std::string& species, std::size_t side) {
  const Entry* own = own_table_of(reading, species);
  if (own != nullptr && is_one_condition(*own)) return own;
  for (const Entry* table : {own, &reading.section("boundary")}) {
    for (const std::string& key : {side_names[side], std::string("all")}) {
      if (table != nullptr && table->find(key) != nullptr) return table->find(key);
    }
  }
  return nullptr;
}

void read_boundaries(const Reading& reading, bool has_grid) {
  Problem& problem = reading.problem;
  const Entry& section = reading.section("boundary");
  const Conditions shared = read_conditions(reading, section, problem.model.variable_names());
  if (problem.grid.axes.empty() && !section.items.empty()) {
    reading.diagnostics.warn(section.key_origin,
                             {code::no_effect, "[boundary] has no effect without a [domain]"});
  }
  bool is_sound = true;  // Each species would otherwise repeat the error.
  for (std::size_t index = 0; index < problem.movements.size(); ++index) {
    std::vector<Condition> sides = conditions_of(reading, index, shared);
    is_sound =
        is_sound && fit_to_the_radius(reading, sides) && check_inflows(reading, index, sides);
    Movement& movement = problem.movements[index];
    for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis)
      movement.ends.push_back({sides[2 * axis].boundary, sides[2 * axis + 1].boundary});
    if (problem.model.habitat) movement.shore = sides[shore_side].boundary;
    is_sound = is_sound && check_periodic_pairs(reading, problem.model.variables[index], sides) &&
               (!has_grid || check_boundary_values(reading, index, sides));
  }
  scale_inflows_to_the_shore(reading, has_grid && is_sound);
}

}  // namespace ecotone
