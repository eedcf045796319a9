#include <fmt/format.h>

#include <cmath>

#include "case/reading.hpp"
#include "expression/switches.hpp"
#include "expression/term.hpp"
#include "problem/event_formulas.hpp"
#include "problem/sampling.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr double most_occurrences = 2e7;

// Adds it if it lies within the run.
void schedule(const Problem& problem, double date, Event& event) {
  const double time = problem.time_of(date);
  const double slack = problem.nudge(problem.end) / 2;
  if (time >= -problem.nudge(0) && time <= problem.end + slack)
    event.times.push_back(time > problem.end - slack ? problem.end : std::max(time, 0.0));
}

void read_listed_times(const Reading& reading, const Entry& list, Event& event) {
  for (const Entry* item : items_of(list)) {
    if (const auto date = reading.date(*item)) schedule(reading.problem, *date, event);
  }
  std::ranges::sort(event.times);
  if (const auto twice = std::ranges::adjacent_find(event.times); twice != event.times.end()) {
    reading.diagnostics.error(list.origin, fmt::format("{} has {} twice; list each time once",
                                                       list.path, reading.problem.date_of(*twice)));
  }
}

void read_repeated_times(const Reading& reading, const Entry& every, const Entry* first,
                         Event& event) {
  const Problem& problem = reading.problem;
  const double interval = reading.expressions.positive_number(every).value_or(HUGE_VAL);
  if (problem.end / interval > most_occurrences) {
    return reading.diagnostics.error(
        every.origin,
        fmt::format("{} makes {:.3g} events, and the limit is {:.0e}; raise it, or write "
                    "their effect as a rate",
                    every.path, problem.end / interval, most_occurrences));
  }
  event.interval = interval;
  const double offset =
      first != nullptr ? problem.time_of(reading.date(*first).value_or(0)) : interval;
  event.first = offset;
  const double skipped = std::max(std::floor(-offset / interval), 0.0);
  const double count =
      std::min((problem.end - offset) / interval - skipped + 1, most_occurrences + 2);
  for (std::int64_t k = 0; static_cast<double>(k) <= count; ++k) {
    const double time = offset + (skipped + static_cast<double>(k)) * interval;
    schedule(problem, to_decimal(problem.start_date + time), event);
  }
}

std::optional<Node> read_condition(const Reading& reading, const Entry& entry) {
  const Model& model = reading.problem.model;
  const auto condition =
      reading.expressions.read(entry, {.state = true, .time = true, .place = true});
  if (!condition) return std::nullopt;
  const auto refuse = [&](std::string_view reason) {
    reading.diagnostics.error(entry.origin, fmt::format("{} {}", entry.path, reason));
    return std::nullopt;
  };
  const Graph& graph = model.graph;
  if (!graph.is_condition(*condition) && !graph.constant_value(*condition))
    return refuse("is not a condition; write a comparison, such as \"n > 0.8\"");
  if (differs_from_cell_to_cell(reading.problem, *condition))
    return refuse(
        R"x(differs from cell to cell; write "total(v) > 40", or "total(v > 2) > 0" for any cell)x");
  if (graph.uses_only(*condition, model.parameter_symbols()))
    return refuse("never changes; let it use a species or t, or give the time with 'at'");
  if (holds_for_no_time(model, *condition))
    return refuse(
        "has an == that is true only for an instant; write >= or <=, or give times with 'at' or "
        "'every'");
  return foreseeing_zeros(reading.problem, *condition);
}

void warn_if_true_at_once(const Reading& reading, const Entry& entry, const Event& event) {
  const Problem& problem = reading.problem;
  const Model& model = problem.model;
  Graph graph = model.graph;
  // It would not matter if it changed nothing.
  Term effect{&graph, graph.constant(event.stops || event.changes.empty() ? 1 : 0)};
  for (const auto& [species, formula] : event.changes) {
    const Term change = abs(Term{&graph, formula} - Term{&graph, model.variables[species].symbol});
    effect = effect + (model.position.empty() ? change : total(change));
  }
  const Node condition = (effect * Term{&graph, event.condition.value_or(0)}).node;
  if (graph.depends_on({condition}, model.algebraic_symbols())) return;
  Nodes values = problem.initial;
  for (const Lag& lag : model.lags)
    values.push_back(graph.substitute({problem.history[lag.variable]}, {model.time},
                                      {graph.constant(-lag.delay)})[0]);
  const Nodes at_once =
      graph.substitute({condition}, joined(model.state(), model.lag_symbols()), values);
  if (Sampler(problem, graph, at_once, 1).values(0, {}).front() == 0) return;
  reading.diagnostics.warn(
      entry.origin,
      {code::event_true_at_start,
       fmt::format("{} is true at the start, and the event comes only when it turns true again",
                   entry.path)});
}

// Shortening someone else's case is common, and needs no warning.
bool is_shortened(const Reading& reading, const Entry& event) {
  const Entry* end = reading.section("time").find("end");
  return end == nullptr || end->replaces.source == event.origin.source;
}

void read_trigger(const Reading& reading, const Entry& table, Event& event) {
  const Entry* at = table.find("at");
  const Entry* every = table.find("every");
  const Entry* when = table.find("when");
  const auto absent = std::ranges::count(std::array{at, every, when}, nullptr);
  if (absent != 2) {
    return reading.diagnostics.error(
        table.key_origin,
        fmt::format("{} must have exactly one of 'at', 'every' and 'when'; {}", table.path,
                    absent == 3
                        ? "add at = [5, 12], every = 1 or when = \"n > 0.8\""
                        : "to act only on a condition at given times, put an if(...) in 'set'"));
  }
  const Entry* first = table.find("first");
  if (first != nullptr && every == nullptr)
    reading.diagnostics.error(first->key_origin,
                              fmt::format("{} needs 'every'; remove it", first->path));
  const std::size_t earlier_errors = reading.diagnostics.error_count();
  if (at != nullptr) read_listed_times(reading, *at, event);
  if (every != nullptr) read_repeated_times(reading, *every, first, event);
  if (when != nullptr) {
    event.condition = read_condition(reading, *when);
  } else if (event.times.empty() && reading.diagnostics.error_count() == earlier_errors &&
             !is_shortened(reading, table)) {
    reading.diagnostics.warn(
        table.key_origin,
        {code::beyond_the_run,
         fmt::format("{} never comes between t = {} and {}", table.path, reading.problem.start_date,
                     reading.problem.date_of(reading.problem.end))});
  }
}

void read_changes(const Reading& reading, const Entry& set, Event& event) {
  if (set.kind != Entry::Kind::table) {
    return reading.diagnostics.error(
        set.origin,
        fmt::format("{} gives species their new values; write set = {{n = \"0.6*n\"}}", set.path));
  }
  for (const Entry& entry : set.items) {
    if (reading.section("parameters").find(entry.key) != nullptr) {
      reading.diagnostics.error(
          entry.key_origin,
          fmt::format("{0} is a parameter, and events set only species; move it to [reaction], as "
                      "{0} = 0, with its value in [initial]",
                      entry.key));
      continue;
    }
    const auto species = reading.variable(entry);
    const auto formula =
        reading.expressions.read(entry, {.state = true, .time = true, .place = true});
    if (species && reading.problem.model.variables[*species].is_algebraic) {
      reading.diagnostics.error(
          entry.key_origin,
          fmt::format("{} follows from its constraint; set a species instead", entry.key));
    } else if (species && formula) {
      event.changes.push_back({*species, forgiving_round_off(reading.problem, *formula)});
    }
  }
}

}  // namespace

void read_events(const Reading& reading, bool will_run) {
  const Entry& section = reading.section("events");
  if (!will_run && !section.items.empty()) {
    return reading.diagnostics.warn(
        section.items.front().key_origin,
        {code::left_out, "this analysis is of the equations alone, without the [events]"});
  }
  for (const Entry& table : section.items) {
    if (table.kind != Entry::Kind::table) {
      reading.diagnostics.error(table.key_origin,
                                fmt::format("{} is not an event; each has a name and a section of "
                                            "its own, such as [events.harvest]",
                                            table.path));
      continue;
    }
    reading.require_known_keys(table, event_keys, "an event");
    Event event{table.key};
    read_trigger(reading, table, event);
    if (const Entry* set = table.find("set")) read_changes(reading, *set, event);
    event.stops = reading.word(table.find("stop"), {"false", "true"}) == 1;
    reading.problem.events.push_back(std::move(event));
  }
}

void warn_of_conditions_that_hold(const Reading& reading) {
  for (const Event& event : reading.problem.events) {
    if (event.condition && reading.diagnostics.error_count() == 0)
      warn_if_true_at_once(reading, *reading.section("events").find(event.name)->find("when"),
                           event);
  }
}

}  // namespace ecotone
