#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/reading.hpp"
#include "problem/forcing.hpp"
#include "support/text.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

constexpr double default_local_tolerance = 1e-9;
constexpr double default_grid_tolerance = 1e-3;
constexpr double least_tolerance = 1e-14;

constexpr double most_steps = 1e12;
constexpr double most_rows = 1e9;
constexpr double most_snapshots = 999'998;

// A positive interval that divides the run into at most `limit` parts.
std::optional<double> read_interval(const Reading& reading, const Entry* entry, double limit,
                                    std::string_view parts) {
  if (entry == nullptr) return std::nullopt;
  const auto interval = reading.expressions.positive_number(*entry);
  if (!interval || reading.problem.end / *interval <= limit) return interval;
  reading.diagnostics.error(
      entry->origin, fmt::format("{} makes {:.3g} {}, and the limit is {:.0e}; raise it, or "
                                 "lower time.end",
                                 entry->path, reading.problem.end / *interval, parts, limit));
  return std::nullopt;
}

// It is 0 after an error.
double read_duration(const Reading& reading, const Entry& end) {
  const double start = reading.problem.start_date;
  const std::optional<double> date = reading.date(end);
  if (!date) return 0;
  if (start == 0) return *date > 0 ? *date : reading.expressions.positive_number(end).value_or(0);
  constexpr double least_share = 1e-9;
  if (*date - start > least_share * std::abs(start)) return reading.problem.time_of(*date);
  reading.diagnostics.error(
      end.origin,
      fmt::format("time.end is {}, and time.start is {}; {}", *date, start,
                  *date > start ? "count the time from nearer by, since digits would be lost"
                                : "the end is a value of t too, so make it the greater"));
  return 0;
}

void read_method(const Reading& reading, const Entry& time) {
  const Entry* entry = time.find("method");
  if (entry == nullptr || entry->text == "auto") return;
  Problem& problem = reading.problem;
  const Entry* step = time.find("step");
  const std::string name = entry->text == "stabilized" ? "stabilised" : entry->text;
  if (const auto* scheme = std::ranges::find(scheme_names, name); scheme != scheme_names.end()) {
    if (problem.grid.axes.empty()) {
      reading.diagnostics.warn(
          entry->key_origin,
          {code::no_effect,
           fmt::format("time.method = \"{}\" has no effect without space; remove it", name)});
      return;
    }
    problem.scheme = static_cast<Scheme>(scheme - scheme_names.begin());
  } else if (name != "rk4" && name != "merson") {
    reading.diagnostics.error(
        entry->origin,
        fmt::format(
            "unknown {} '{}'; {}", entry->path, name,
            suggest(
                name, {"auto", "splitting", "stabilised", "implicit", "rk4", "merson"},
                R"(write "auto", "splitting", "stabilised" or "implicit", or with a fixed step "rk4" or "merson")")));
  } else if (step == nullptr || step->text == "auto") {
    reading.diagnostics.warn(
        entry->key_origin,
        {code::no_effect,
         fmt::format("time.method = \"{}\" has no effect on automatic steps; give a time.step",
                     name)});
  } else if (name == "merson") {
    problem.method = RungeKutta::merson;
  }
}

void read_steps(const Reading& reading, const Entry& time) {
  Problem& problem = reading.problem;
  const Entry* step = time.find("step");
  if (step != nullptr && step->text == "auto") step = nullptr;
  problem.step = read_interval(reading, step, most_steps, "steps");
  problem.max_step = read_interval(reading, time.find("max_step"), most_steps, "steps");
  problem.tolerance = problem.grid.axes.empty() ? default_local_tolerance : default_grid_tolerance;
  if (const Entry* entry = time.find("tolerance")) {
    problem.tolerance = reading.expressions.number(*entry).value_or(problem.tolerance);
    if (problem.tolerance < least_tolerance || problem.tolerance > 0.1) {
      reading.diagnostics.error(
          entry->origin,
          fmt::format("time.tolerance is {}; keep it from 1e-14 to 0.1", problem.tolerance));
    }
  }
  for (const char* key : {"tolerance", "max_step"}) {
    const Entry* entry = time.find(key);
    // A step given on the command line is meant to replace the case's way of stepping.
    if (entry == nullptr || step == nullptr ||
        (entry->origin.source->is_file && !step->origin.source->is_file))
      continue;
    reading.diagnostics.warn(
        entry->key_origin,
        {code::no_effect,
         fmt::format("{} has no effect beside a fixed time.step; set time.step to \"auto\"",
                     entry->path),
         {{"time.step", "auto"}}});
  }
}

// Enough rows for a smooth curve, and few enough to cost little beside the steps.
double default_totals_interval(const Problem& problem) {
  return round_interval(
      problem, problem.grid.axes.size() == 2 ? 100 : (problem.grid.axes.empty() ? 2000 : 1000));
}

std::vector<double> read_snapshot_times(const Reading& reading, const Entry& list) {
  const double end = reading.problem.end;
  std::vector<double> times;
  std::size_t late = 0;
  for (const Entry* item : items_of(list)) {
    const double start = reading.problem.start_date;
    const double date = reading.date(*item).value_or(start);
    const double time = reading.problem.time_of(date);
    if (time < 0) {
      reading.diagnostics.error(
          item->origin, fmt::format("{} has {}, but the run starts at t = {}; remove it", list.path,
                                    date, start));
    }
    if (time > 0 && time < end) times.push_back(time);
    if (time > end * (1 + time_round_off)) ++late;
  }
  // Shortening a shipped case is common, and needs no warning.
  const Entry* end_entry = reading.section("time").find("end");
  if (late > 0 && end > 0 &&
      (end_entry->origin.source == list.origin.source || !list.origin.source->is_file)) {
    reading.diagnostics.warn(
        list.origin,
        {code::beyond_the_run, fmt::format("{} of {} come after time.end = {}, and are left out",
                                           late, list.path, reading.problem.date_of(end))});
  }
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

OutputSettings::Formats read_formats(const Reading& reading, const Entry& list) {
  OutputSettings::Formats formats;
  for (const Entry* item : items_of(list)) {
    if (item->text == "hdf5") {
      formats.hdf5 = true;
    } else if (item->text == "vtk") {
      formats.vtk = true;
    } else {
      reading.diagnostics.error(
          item->origin,
          fmt::format("unknown format '{}' in {}; {}", item->text, list.path,
                      suggest(item->text, {"hdf5", "vtk"},
                              R"(write ["hdf5"], ["vtk"], both, or [] for totals only)")));
    }
  }
  return formats;
}

}  // namespace

double round_interval(const Problem& problem, double parts) {
  const double wanted = problem.end / parts;
  if (!problem.step) return round_down(wanted);
  return to_decimal(*problem.step * round_down(std::max(1.0, wanted / *problem.step)));
}

OutputSettings read_schedule(const Reading& reading) {
  Problem& problem = reading.problem;
  const Entry& time = reading.section("time");
  if (const Entry* end = reading.required(time, "end", "100")) {
    problem.end = read_duration(reading, *end);
  }
  read_steps(reading, time);
  read_method(reading, time);

  const Entry& output = reading.section("output");
  OutputSettings settings;
  settings.totals_every = read_interval(reading, output.find("totals_every"), most_rows, "rows")
                              .value_or(default_totals_interval(problem));
  settings.has_default_rows = output.find("totals_every") == nullptr;
  settings.snapshot_every =
      read_interval(reading, output.find("snapshot_every"), most_snapshots, "snapshots");
  if (const Entry* times = output.find("snapshot_times")) {
    settings.snapshot_times = read_snapshot_times(reading, *times);
  }
  if (const Entry* formats = output.find("formats"))
    settings.formats = read_formats(reading, *formats);
  if (const Entry* entry = output.find("checkpoint_seconds"))
    settings.checkpoint_seconds =
        entry->text == "never" ? HUGE_VAL : reading.expressions.positive_number(*entry);
  return settings;
}

// The interval is only ever divided, so that the round times keep their rows.
void fit_rows_to_seasons(const Reading& reading, OutputSettings& settings) {
  const Problem& problem = reading.problem;
  if (!settings.has_default_rows) return;
  const double step = problem.step.value_or(0);
  // On a grid a row costs as much as a step. A series has many rows to a season by itself.
  const double rows_to_a_swing = problem.grid.axes.empty() ? 20 : 8;
  // What is random has no season to keep pace with.
  const double switches = reading.section("series").items.empty() ? 2 : 16;
  const double swing = shortest_swing(problem, problem.randoms.empty() ? switches : HUGE_VAL);
  const double wanted = std::max(1.01 * (swing / rows_to_a_swing), step);
  if (settings.totals_every <= wanted) return;
  constexpr double most_numbers = 2e6;
  if (problem.end / wanted * static_cast<double>(problem.model.variables.size() + 1) >
      most_numbers) {
    const double advice = step > 0 ? step * round_down(wanted / step) : round_down(wanted);
    reading.diagnostics.warn(
        reading.section("time").find("end")->origin,
        {code::output_too_sparse,
         fmt::format("the totals are written every {}, which hides the swings of the seasons or "
                     "events; set output.totals_every to {} to see them, or to {} to keep that",
                     settings.totals_every, advice, settings.totals_every),
         {{"output.totals_every", fmt::format("{}", advice)}}});
    return;
  }
  const double first = settings.totals_every;
  for (double decade = 1; settings.totals_every > wanted; decade *= 10) {
    for (const double parts : {2, 5, 10}) {
      const double interval = std::max(to_decimal(first / (parts * decade)), step);
      const bool fits_steps = step == 0 || std::abs(std::remainder(interval, step)) < step / 1e3;
      if (fits_steps && settings.totals_every > wanted) settings.totals_every = interval;
    }
  }
}

}  // namespace ecotone
