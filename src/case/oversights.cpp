// Warnings of what the steps or the cells will miss, as far as that is known before the run.
#include <fmt/format.h>

#include "case/reading.hpp"
#include "expression/switches.hpp"
#include "problem/all_thresholds.hpp"
#include "problem/chance.hpp"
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
      {code::no_effect, fmt::format("{} tests t with ==, which is true only for an instant and so "
                                    "has no effect; for a change at an instant use [events], and "
                                    "for a while write 5 < t < 6",
                                    entry->path)});
}

// In u - h*u*t > 5 the comparison comes last, and swallows the whole sum.
void warn_of_a_loose_comparison(const Reading& reading, const Variable& species) {
  const Graph& graph = reading.problem.model.graph;
  const Entry* entry = reading.section("reaction").find(species.name);
  const auto is_a_sum_with_it = [&](Node side) {
    return (graph[side].op == Op::add || graph[side].op == Op::subtract) &&
           graph.depends_on({side}, {species.symbol});
  };
  if (entry == nullptr || !is_comparison(graph[species.equation].op) ||
      std::ranges::none_of(graph[species.equation].operands(), is_a_sum_with_it))
    return;
  reading.diagnostics.warn(
      entry->origin,
      {code::loose_comparison,
       fmt::format("{} is one comparison as a whole, and so only 1 or 0; put a condition in "
                   "brackets, as in u - h*u*(t > 5)",
                   entry->path)});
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
      {code::step_too_long,
       fmt::format(
           "time.step = {:.6g} is too long for a forcing of period {:.4g}, which it aliases; use "
           "time.step = {}, or \"auto\"",
           *problem.step, period, round_down(period / enough_steps)),
       {{"time.step", fmt::format("{}", round_down(period / enough_steps))}},
       {{"period", period}}});
}

bool holds_nowhere(const Problem& problem, Node condition) {
  const Model& model = problem.model;
  if (model.graph[condition].op != Op::equal || !model.is_of_the_position_alone(condition))
    return false;
  bool holds = false;
  visit_samples(problem, {condition}, 0, 1, [&](std::size_t /*k*/, Cell /*first*/, auto values) {
    holds = holds || std::ranges::max(values) != 0;
  });
  return !holds;
}

// Warns of each formula that the cells do not resolve.
class ThinFeatures {
 public:
  ThinFeatures(const Reading& reading, CellSampling sampling)
      : reading_(reading), problem_(reading.problem), sampling_(sampling) {}

  void examine_sources() {
    const bool is_averaged = sampling_ == CellSampling::average;
    const std::string_view remedy = "use more cells, or domain.sampling = \"average\"";
    Problem at_the_start = problem_;
    Graph& graph = at_the_start.model.graph;
    const Nodes starts =
        graph.substitute(problem_.initial, {problem_.model.time}, {graph.constant(0)});
    for (std::size_t i = 0; i < problem_.model.species_count(); ++i) {
      const Node rate = problem_.model.variables[i].equation;
      if (examine_moving(entry_of("reaction", i), rate) || is_averaged) continue;
      examine(at_the_start, entry_of("initial", i), starts[i], remedy);
      examine(problem_, entry_of("history", i), problem_.history[i], remedy);
      examine(problem_, entry_of("reaction", i), rate, remedy);
    }
    for (const Event& event : problem_.events) {
      const Entry* set = reading_.section("events").find(event.name)->find("set");
      for (const auto& [species, formula] : event.changes) {
        const Entry* entry = set->find(problem_.model.variables[species].name);
        if (!examine_moving(entry, formula, &event) && !is_averaged)
          examine(problem_, entry, formula, remedy);
      }
    }
  }

  void examine_landscape() {
    const std::string_view remedy = "use more cells, or make it wider";
    for (std::size_t i = 0; i < problem_.model.species_count(); ++i) {
      const Movement& movement = problem_.movements[i];
      if (movement.formula) examine(problem_, entry_of("diffusion", i), *movement.formula, remedy);
      for (const GradientTerm& term : movement.gradients) {
        const Entry* entry = entry_of("diffusion", i);
        for (const Node formula : {term.potential, term.coefficient})
          examine(problem_, entry != nullptr ? entry : entry_of("reaction", i), formula, remedy);
      }
      for (const Node component : movement.drift) {
        if (!examine_moving(entry_of("drift", i), component))
          examine(problem_, entry_of("drift", i), component, remedy);
      }
    }
    const Entry* entry = reading_.section("domain").find("habitat");
    const auto habitat =
        entry != nullptr ? reading_.expressions.read(*entry, {.place = true}) : std::nullopt;
    if (!habitat) return;
    Problem everywhere = problem_;
    everywhere.model.habitat.reset();
    Graph& graph = everywhere.model.graph;
    examine(everywhere, entry, graph.apply(Op::not_equal, *habitat, graph.constant(0)), remedy);
  }

  bool are_found = false;

 private:
  [[nodiscard]] const Entry* entry_of(std::string_view section, std::size_t species) const {
    return reading_.section(section).find(problem_.model.variables[species].name);
  }

  // Any level of a random landscape has slivers somewhere, so it is judged by its length.
  static bool is_random(const Problem& problem, Node formula) {
    return problem.model.graph.depends_on({formula}, random_landscapes(problem));
  }

  void warn(const Entry& entry, const std::string& what, std::string_view remedy) {
    reading_.diagnostics.warn(
        entry.origin, {code::thin_feature, fmt::format("{} {}; {}", entry.path, what, remedy)});
    are_found = true;
  }

  [[nodiscard]] std::string in_words(const Oversight& found) const {
    std::string what = found.thin_at ? "has a feature thinner than a cell near " +
                                           problem_.grid.describe(*found.thin_at)
                                     : "changes too much within a cell";
    if (found.is_of_the_whole && std::abs(found.sampled / found.integral - 1) > total_tolerance)
      what += fmt::format(": the cells hold a total of {:.3g}, where its integral is {:.3g}",
                          found.sampled, found.integral);
    return what;
  }

  void examine(const Problem& problem, const Entry* entry, Node formula, std::string_view remedy) {
    const Model& model = problem.model;
    if (entry == nullptr || !model.graph.depends_on({formula}, model.position) ||
        is_random(problem, formula))
      return;
    if (const auto equality = fleeting_equality(model.graph, {formula}, model.position);
        equality && holds_nowhere(problem, *equality)) {
      warn(*entry, "has an == that no cell's centre meets",
           "give the place a width, as in abs(x - 50) < dx");
    } else if (const auto found = oversight_of(problem, formula, total_tolerance);
               found && (found->thin_at || sampling_ != CellSampling::subcell)) {
      warn(*entry, in_words(*found), remedy);
    }
  }

  bool examine_moving(const Entry* entry, Node formula, const Event* event = nullptr) {
    if (is_random(problem_, formula)) return false;
    const bool is_timed = event != nullptr && !event->condition;
    std::vector<double> times = is_timed ? event->times : std::vector<double>();
    for (const SwitchTime& found : *problem_.switch_times) {
      if (!is_timed && found.time > 0) times.push_back(found.time + problem_.nudge(found.time));
    }
    const auto found = moving_oversight_of(problem_, formula, total_tolerance, times, !is_timed);
    if (found)
      warn(*entry, in_words(*found),
           "since it changes with t, only more cells will do, or domain.sampling = \"average\" "
           "once it is "
           "written as a shape in space times a factor in time");
    return found.has_value();
  }

  const Reading& reading_;
  const Problem& problem_;
  CellSampling sampling_;
};

}  // namespace

bool warn_of_oversights(const Reading& reading, CellSampling sampling) {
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
  for (const Variable& variable : reading.problem.model.variables)
    warn_of_a_loose_comparison(reading, variable);
  if (problem.scheme == Scheme::splitting && !problem.step && may_hide_a_crossing(problem)) {
    reading.diagnostics.warn(
        reading.section("time").find("method")->origin,
        {code::method_misses_thresholds,
         "the splitting does not land on thresholds of the state, and may pass "
         "over a window between them; remove time.method",
         {{"time.method", "auto"}}});
  }
  if (problem.grid.axes.empty()) return false;
  ThinFeatures features(reading, sampling);
  features.examine_sources();
  features.examine_landscape();
  return warn_of_fine_landscapes(reading) || features.are_found;
}

}  // namespace ecotone
