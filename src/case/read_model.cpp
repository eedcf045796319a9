#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "analysis/equilibrium.hpp"
#include "case/reading.hpp"
#include "problem/well_mixed.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

void read_seed(const Reading& reading) {
  const Entry* entry = reading.root.find("seed");
  if (entry == nullptr) return;
  // Read from its spelling, since a double cannot hold every seed.
  std::uint64_t seed = 0;
  const char* end = entry->text.data() + entry->text.size();
  if (const auto result = std::from_chars(entry->text.data(), end, seed);
      result.ec != std::errc() || result.ptr != end) {
    const double value = reading.expressions.number(*entry).value_or(0);
    if (value < 0 || value > 0x1p53 || value != std::floor(value)) {
      reading.diagnostics.error(
          entry->origin, fmt::format("seed is {}; make it a whole number, 0 or more", value));
      return;
    }
    seed = static_cast<std::uint64_t>(value);
  }
  reading.problem.seeds = {seed};
}

void declare_names(const Reading& reading) {
  Model& model = reading.problem.model;
  for (const bool is_algebraic : {false, true}) {
    for (const Entry& entry : reading.section(is_algebraic ? "constraints" : "reaction").items) {
      const Node symbol = model.graph.symbol();
      if (!reading.expressions.declare(entry, symbol)) continue;
      model.variables.push_back(
          {.name = entry.key, .symbol = symbol, .is_algebraic = is_algebraic});
    }
  }
  for (const Entry& entry : reading.section("parameters").items) {
    if (entry.kind != Entry::Kind::number || !std::isfinite(entry.number)) {
      reading.expressions.define(entry, {});
    } else if (const Node symbol = model.graph.symbol();
               reading.expressions.declare(entry, symbol)) {
      model.parameters.push_back({entry.key, symbol, entry.number});
    }
  }
  for (const Entry& entry : reading.section("maps").items) {
    if (const Node symbol = model.graph.symbol(); reading.expressions.declare(entry, symbol))
      model.maps.push_back(symbol);
  }
  for (const Entry& entry : reading.section("definitions").items) {
    reading.expressions.define(
        entry, {.state = true, .time = true, .place = true, .chance = true, .derivative_order = 4});
  }
}

void read_signed(const Reading& reading) {
  const Entry* list = reading.root.find("signed");
  if (list == nullptr) return;
  for (const Entry* item : items_of(*list)) {
    if (item->kind != Entry::Kind::text) {
      reading.diagnostics.error(item->origin, "signed is a list of names; write signed = [\"w\"]");
    } else if (const auto index = reading.variable(item->text, item->origin, item->path)) {
      reading.problem.model.variables[*index].is_signed = true;
    }
  }
}

void read_equations(const Reading& reading) {
  Model& model = reading.problem.model;
  for (Variable& variable : model.variables) {
    const Entry& entry =
        *reading.section(variable.is_algebraic ? "constraints" : "reaction").find(variable.name);
    variable.equation =
        reading.expressions
            .read(entry, {.state = true, .time = true, .place = true, .derivative_order = 4})
            .value_or(variable.symbol);
    const Nodes nonlocal = model.graph.nonlocal_parts_of({variable.equation});
    if (!variable.is_algebraic || nonlocal.empty()) continue;
    const Op op = model.graph[nonlocal.front()].op;
    reading.diagnostics.error(
        entry.origin,
        fmt::format(
            "{} cannot use {}(), since constraints are solved in each cell alone; {}", entry.path,
            op == Op::total
                ? "total"
                : (op == Op::convolve ? "convolve"
                                      : name_of_a_derivative(model.graph[nonlocal.front()])),
            op == Op::spatial_derivative
                ? fmt::format("make {} a fast species, with this over a small time as its rate",
                              variable.name)
                : fmt::format("solve it for {} by hand, and put that in [definitions]",
                              variable.name)));
  }
}

// Index 1 needs each constraint to have an algebraic variable of its own, by some matching.
void check_index(const Reading& reading) {
  const Model& model = reading.problem.model;
  const auto unknowns = std::span(model.variables).subspan(model.species_count());
  constexpr std::size_t most = 12;
  if (unknowns.size() > most) {
    reading.diagnostics.error(reading.section("constraints").key_origin,
                              fmt::format("there are more than {} constraints; write those that "
                                          "can be solved by hand in [definitions]",
                                          most));
    return;
  }
  std::vector<const Variable*> owners(unknowns.size());
  std::vector<bool> is_tried;
  const std::function<bool(const Variable&)> match = [&](const Variable& constraint) {
    for (std::size_t i = 0; i < unknowns.size(); ++i) {
      if (is_tried[i] || !model.graph.depends_on({constraint.equation}, {unknowns[i].symbol}))
        continue;
      is_tried[i] = true;
      if (owners[i] != nullptr && !match(*owners[i])) continue;
      owners[i] = &constraint;
      return true;
    }
    return false;
  };
  for (const Variable& constraint : unknowns) {
    is_tried.assign(unknowns.size(), false);
    if (match(constraint)) continue;
    reading.diagnostics.error(
        reading.section("constraints").find(constraint.name)->origin,
        fmt::format(
            "constraints.{0} cannot be solved for {0}, so the system has index 2 or higher, and "
            "only index 1 can be run; differentiate the constraint in time until {0} appears in it",
            constraint.name));
  }
}

PartialState read_near(const Reading& reading) {
  const Entry* near = reading.section("equilibrium").find("near");
  if (near == nullptr) return {};
  if (near->kind != Entry::Kind::table || near->items.empty()) {
    reading.diagnostics.error(near->origin,
                              "equilibrium.near must name a variable; write near = {u = 0.7}");
    return {};
  }
  PartialState values(reading.problem.model.variables.size());
  for (const Entry& entry : near->items) {
    if (const auto index = reading.variable(entry))
      values[*index] = reading.expressions.number(entry);
  }
  return values;
}

// A total needs the habitat's size, which is known once the start is being read.
std::vector<double> choose_equilibrium(const Problem& problem, const PartialState& near) {
  const Graph& graph = problem.model.graph;
  if (graph.depends_on(problem.model.equations(),
                       joined({problem.model.time}, problem.model.place()))) {
    throw Complaint{"the reactions vary in time or space, so equilibrium() has no value",
                    "write the value as a formula of the parameters"};
  }
  if (!graph.totals_in(problem.model.equations()).empty() && problem.initial.empty()) {
    throw Complaint{"the reactions use total(), so equilibrium() is known only in [initial]",
                    "write the value as a formula of the parameters"};
  }
  const Model model = well_mixed(problem);
  const std::vector<Equilibrium> found =
      find_equilibria(model, {.includes_axes = false, .near = near});
  if (found.empty()) {
    throw Complaint{"no equilibrium with every species present was found for equilibrium()",
                    "check the parameters, or give the value as a number"};
  }
  if (found.front().dimension > 0) {
    throw Complaint{"the equilibria form a continuum, so equilibrium() has no single value",
                    "give the value as a number"};
  }
  if (found.size() > 1 && near.empty()) {
    std::vector<std::string> states;
    for (std::size_t i = 0; i < std::min<std::size_t>(found.size(), 6); ++i) {
      std::string values;
      for (const double value : found[i].state) values += fmt::format(", {:.6g}", value);
      states.push_back("(" + values.substr(2) + ")");
    }
    throw Complaint{fmt::format("{} coexistence equilibria fit equilibrium()", found.size()),
                    fmt::format("pick one of {} with [equilibrium] near = {{{} = {:.3g}}}",
                                list_words(states), model.variables[0].name, found[0].state[0])};
  }
  return found.front().state;
}

}  // namespace

PartialState read_model(const Reading& reading) {
  Model& model = reading.problem.model;
  const std::size_t earlier_errors = reading.diagnostics.error_count();
  const Entry& reactions = reading.section("reaction");
  if (reactions.items.empty()) {
    reading.diagnostics.error(reactions.key_origin,
                              "there is no species; under [reaction], add a line such as "
                              "u = \"u*(1 - u)\", or name a model with 'extends'");
  }
  constexpr std::size_t most_species = 100;
  if (reactions.items.size() > most_species) {
    reading.diagnostics.error(
        reactions.key_origin,
        fmt::format("there are more than {} species; lump some together", most_species));
    reading.diagnostics.throw_if_errors();
  }
  declare_names(reading);
  read_site(reading);
  imply_cell_sides(reading);
  read_forcing(reading);
  declare_stacks(reading);
  read_seed(reading);
  read_signed(reading);
  read_geometry(reading);
  read_random(reading);
  reading.kernels.read(reading);
  read_equations(reading);
  if (reading.diagnostics.error_count() == earlier_errors) check_index(reading);
  PartialState near = read_near(reading);

  // Searched for when first asked, and complained of once. NaN marks a fault already reported.
  std::vector<double> state;
  if (reading.diagnostics.error_count() > earlier_errors) state.assign(model.variables.size(), NAN);
  reading.expressions.set_equilibrium_source([&model, &problem = reading.problem,
                                              &diagnostics = reading.diagnostics, near,
                                              state](std::size_t variable) mutable {
    if (state.empty()) {
      state.assign(model.variables.size(), NAN);
      try {
        state = choose_equilibrium(problem, near);
      } catch (const Complaint&) {
        diagnostics.lacks_an_equilibrium = true;
        throw;
      }
    }
    return state[variable];
  });
  return near;
}

void check_parameters(const Reading& reading) {
  for (const Entry& entry : reading.section("parameters").items) {
    if (entry.kind == Entry::Kind::text) reading.expressions.check_value_of(entry);
  }
}

}  // namespace ecotone
