// Warnings of what the steps or the cells will miss, as far as that is known before the run.
#include <fmt/core.h>

#include "case/reading.hpp"
#include "expression/switches.hpp"
#include "model/thresholds.hpp"
#include "problem/forcing.hpp"
#include "problem/sampling.hpp"
#include "problem/thin_features.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// The cells may miss this share of a total.
constexpr double total_tolerance = 0.2;

void warn_of_an_instant(const Reading& reading, const Entry* entry, Node formula) {
  const Model& model = reading.problem.model;
  const auto equality = fleeting_equality(model.graph, {formula}, {model.time});
  // A guard such as if(t == 0, 1, sin(t)/t) is meant to last no time.
  if (entry == nullptr || !equality ||
      (model.graph[*equality].slots[0] == reading.expressions.date() &&
       model.graph.constant_value(model.graph[*equality].slots[1]) == reading.problem.start_date &&
       std::ranges::count(weighing_parts(model.graph, {formula}), model.time) > 0))
    return;
  reading.diagnostics.warn(
      entry->origin,
      fmt::format(
          "{} tests t with ==, which lasts no time and so has no effect; for a change at an "
          "instant use [events], and for a while write 5 < t < 6",
          entry->path));
}

void warn_of_aliasing(const Reading& reading) {
  constexpr double least_steps = 4;
  constexpr double enough_steps = 20;
  const Problem& problem = reading.problem;
  if (!problem.step) return;
  const double period = shortest_forcing_period(problem);
  if (period >= least_steps * *problem.step) return;
  reading.diagnostics.warn(
      reading.section("time").find("step")->origin,
      fmt::format(
          "time.step = {:.6g} is too long for a forcing of period {:.4g}, which it aliases; use "
          "time.step = {}, or \"auto\"",
          *problem.step, period, round_down(period / enough_steps)));
}

bool holds_nowhere(const Problem& problem, Node condition) {
  const Model& model = problem.model;
  if (model.graph[condition].op != Op::equal ||
      !model.graph.uses_only(condition, joined(model.position, model.parameter_symbols())))
    return false;
  bool holds = false;
  visit_samples(problem, {condition}, 0, 1, [&](std::size_t /*k*/, Cell /*first*/, auto values) {
    holds = holds || std::ranges::max(values) != 0;
  });
  return !holds;
}

void warn_if_unresolved(const Reading& reading, const Problem& problem, const Entry* entry,
                        Node formula, std::string_view remedy) {
  const Model& model = problem.model;
  if (entry == nullptr || !model.graph.depends_on({formula}, model.position)) return;
  if (const auto equality = fleeting_equality(model.graph, {formula}, model.position);
      equality && holds_nowhere(problem, *equality)) {
    return reading.diagnostics.warn(
        entry->origin,
        fmt::format("{} has an == that no cell's centre meets; give the place a width, "
                    "as in abs(x - 50) < dx",
                    entry->path));
  }
  const std::optional<Oversight> found = oversight_of(problem, formula, total_tolerance);
  if (!found) return;
  std::string what = found->thin_at ? "has a feature thinner than a cell near " +
                                          problem.grid.describe(*found->thin_at)
                                    : "changes too much within a cell";
  if (found->is_of_the_whole && std::abs(found->sampled / found->integral - 1) > total_tolerance)
    what += fmt::format(": the cells hold a total of {:.3g}, where its integral is {:.3g}",
                        found->sampled, found->integral);
  reading.diagnostics.warn(entry->origin, fmt::format("{} {}; {}", entry->path, what, remedy));
}

void warn_of_thin_sources(const Reading& reading) {
  constexpr std::string_view remedy = "use more cells, or domain.sampling = \"average\"";
  const Problem& problem = reading.problem;
  Problem at_the_start = problem;
  Graph& graph = at_the_start.model.graph;
  const Nodes starts = graph.substitute(problem.initial, {problem.model.time}, {graph.constant(0)});
  for (std::size_t i = 0; i < problem.model.species_count(); ++i) {
    const Variable& species = problem.model.variables[i];
    warn_if_unresolved(reading, at_the_start, reading.section("initial").find(species.name),
                       starts[i], remedy);
    warn_if_unresolved(reading, problem, reading.section("history").find(species.name),
                       problem.history[i], remedy);
    warn_if_unresolved(reading, problem, reading.section("reaction").find(species.name),
                       species.equation, remedy);
  }
  for (const Event& event : problem.events) {
    const Entry* set = reading.section("events").find(event.name)->find("set");
    for (const auto& [species, formula] : event.changes)
      warn_if_unresolved(reading, problem, set->find(problem.model.variables[species].name),
                         formula, remedy);
  }
}

void warn_of_thin_landscape(const Reading& reading) {
  constexpr std::string_view remedy = "use more cells, or make it wider";
  const Problem& problem = reading.problem;
  for (std::size_t i = 0; i < problem.model.species_count(); ++i) {
    const Movement& movement = problem.movements[i];
    const auto examine = [&](std::string_view section, Node formula) {
      warn_if_unresolved(reading, problem,
                         reading.section(section).find(problem.model.variables[i].name), formula,
                         remedy);
    };
    if (movement.formula) examine("diffusion", *movement.formula);
    for (const Node component : movement.drift) examine("drift", component);
  }
  const Entry* entry = reading.section("domain").find("habitat");
  const auto habitat =
      entry != nullptr ? reading.expressions.read(*entry, {.place = true}) : std::nullopt;
  if (!habitat) return;
  Problem everywhere = problem;
  everywhere.model.habitat.reset();
  Graph& graph = everywhere.model.graph;
  warn_if_unresolved(reading, everywhere, entry,
                     graph.apply(Op::not_equal, *habitat, graph.constant(0)), remedy);
}

}  // namespace

void warn_of_oversights(const Reading& reading, bool is_averaged) {
  const Problem& problem = reading.problem;
  for (std::size_t i = 0; i < problem.model.species_count(); ++i) {
    const Variable& species = problem.model.variables[i];
    const Entry* entry = reading.section("reaction").find(species.name);
    warn_of_an_instant(reading, entry, species.equation);
    for (const Node formula : problem.movements[i].formulas()) {
      const Entry moves{.path = "the movement or boundary of " + species.name,
                        .origin = reading.root.origin};
      warn_of_an_instant(reading, &moves, formula);
    }
  }
  warn_of_aliasing(reading);
  if (problem.scheme == Scheme::splitting && !problem.step && has_jumps(problem.model)) {
    reading.diagnostics.warn(
        reading.section("time").find("method")->origin,
        "the splitting does not land on the thresholds at which a rate jumps, and "
        "may miss the tolerance there; remove time.method");
  }
  if (problem.grid.axes.empty()) return;
  if (!is_averaged) warn_of_thin_sources(reading);
  warn_of_thin_landscape(reading);
}

}  // namespace ecotone
